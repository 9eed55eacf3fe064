import fc from 'fast-check';
import { createTestApp, type TestApp } from '../support/app.js';
import { fillGenerated } from '../support/generated/data.js';
import * as model from '../support/generated/model.js';
import { choices, type Filter, filters, listedTypes, rootLists } from '../support/generated/operations.js';
import { printArguments, printQuery, statementBudget } from '../support/generated/print.js';
import { type Instance, Reference, typenameOf } from '../support/generated/reference.js';
import { ROOTS, typeInfo } from '../support/generated/types.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';

// A viewer is the verdicts that the rules give for it, so each generated viewer is another set of rules.
type Viewer = Record<string, Filter | boolean>;

const CONSTANT = {
  Memo: [model.Memo, { rank: { neq: 10 } }],
  GoldCard: [model.GoldCard, { or: [{ owner: {} }, { labels: { some: {} } }] }],
  Note: [model.Note, { stars: { gte: 0 } }],
} as const;
const BY_VIEWER = {
  Item: model.Item,
  Media: model.Media,
  AnyCard: model.Card,
  Page: model.Page,
  Owner: model.Owner,
  Label: model.Label,
  Note: model.Note,
};

const access = {
  rules(allow) {
    for (const [type, read] of Object.values(CONSTANT)) allow(type, { read });
    for (const [index, [name, type]] of Object.entries(BY_VIEWER).entries()) {
      const later = (viewer: Viewer) => new Promise((resolve) => setImmediate(resolve, viewer[name]));
      allow(type, { read: index % 2 === 0 ? later : (viewer: Viewer) => viewer[name] });
    }
  },
};

const { seed } = runs(1);
const LOADINGS = ['auto', 'eager', 'lazy'] as const;
const limits = { estimatedRows: 1e12 };
const guarded: TestApp<Viewer>[] = [];
let plain: TestApp;
let everything: Reference;
let nodeIds: string[];

beforeAll(async () => {
  plain = await createTestApp({ entities: model.entities, limits });
  for (const loading of LOADINGS)
    guarded.push(await createTestApp<Viewer>({ entities: model.entities, access, loading, limits }));
  for (const app of [plain, ...guarded]) await app.seed(({ em }) => fillGenerated(em, seed));
  // A rule sees the rows that a default filter hides.
  const em = plain.orm.em.fork();
  const { rows } = await Reference.load(em);
  const archived = await em.find(model.Page, { archived: true }, { filters: false });
  for (const page of archived) await em.populate(page, ['labels']);
  everything = new Reference([...rows, ...(archived as unknown as Instance[])]);
  const lists = await plain.data<Record<string, { nodes: { nodeId: string }[] }>>(
    `{ ${['items', 'owners', 'labels', 'notes'].map((list) => `${list} { nodes { nodeId } }`).join(' ')} }`,
  );
  nodeIds = Object.values(lists).flatMap(({ nodes }) => nodes.map(({ nodeId }) => nodeId));
}, PROPERTY_TIMEOUT * 2);
afterAll(() => Promise.all([plain, ...guarded].map((app) => app?.close())));

function passes(row: Instance, type: string, rule: Filter | boolean) {
  if (!typeInfo(type).members.includes(typenameOf(row))) return true;
  return typeof rule === 'boolean' ? rule : everything.matches(row, rule);
}

/** Filters that split their rows, since one that keeps none would leave little to compare. */
function verdicts(type: string): fc.Arbitrary<Filter | boolean> {
  const rows = everything.all(type);
  const splitting = filters(type, 2).filter((filter) => {
    const kept = rows.filter((row) => everything.matches(row, filter)).length;
    return kept * 2 >= rows.length && kept < rows.length;
  });
  return fc.oneof({ arbitrary: splitting, weight: 8 }, fc.constant(true), fc.boolean());
}

/** Leaves in the database with no rules only what the viewer may see. Its foreign keys clear what referred to the rest. */
async function keepVisible(viewer: Viewer) {
  const rules = [
    ...Object.entries(CONSTANT).map(([type, [, rule]]) => [type, rule] as const),
    ...Object.entries(viewer),
  ];
  const hidden = everything.rows.filter((row) => !rules.every(([type, rule]) => passes(row, type, rule)));
  await plain.reset();
  await plain.seed(({ em }) => fillGenerated(em, seed));
  for (const root of ROOTS) {
    const ids = hidden.filter((row) => row instanceof root).map(({ id }) => String(id));
    await plain.sql(`delete from ${root.name.toLowerCase()} where id::text = any(string_to_array($1, ','))`, [
      ids.join(),
    ]);
  }
  return hidden.length;
}

describe.each(Array.from({ length: runs(4).numRuns }, (_, index) => index))('viewer %i', (number) => {
  const options = (count: number) => ({ numRuns: count, seed: seed + number });
  let viewer: Viewer;

  beforeAll(async () => {
    const shape = Object.fromEntries(Object.keys(BY_VIEWER).map((type) => [type, verdicts(type)]));
    viewer = fc.sample(fc.noBias(fc.record(shape)), options(1))[0]!;
    const hidden = await keepVisible(viewer);
    expect(hidden).toBeGreaterThan(0);
    expect(hidden).toBeLessThan(everything.rows.length);
  });

  async function same<Data>(query: string, mostStatements = Infinity, variables = {}) {
    const expected = await plain.data<Data>(query, { variables });
    for (const app of guarded) {
      const { data, errors, statements } = await app.execute(query, { viewer, variables });
      expect({ data, errors }).toEqual({ data: expected });
      expect(statements.length).toBeLessThanOrEqual(mostStatements);
    }
    return expected;
  }

  test(
    'reads what a database of the visible rows gives with no rules',
    () =>
      fc.assert(
        fc.asyncProperty(rootLists(), async (list) => {
          await same(printQuery(list).replaceAll('pageInfo {', 'edges { cursor } pageInfo {'), statementBudget(list));
        }),
        options(15),
      ),
    PROPERTY_TIMEOUT,
  );

  test(
    'pages alike from a cursor, even one of a hidden row',
    () => {
      const lists = listedTypes.chain((type) => fc.tuple(fc.constant(typeInfo(type).plural), choices(type, '', 1)));
      return fc.assert(
        fc.asyncProperty(lists, fc.nat(), fc.boolean(), async ([field, { orderBy, ...rest }], place, backward) => {
          const { list } = await guarded[0]!.data<{ list: { edges: { cursor: string }[] } }>(
            `{ list: ${field}${printArguments({ orderBy }, {})} { edges { cursor } } }`,
            { trusted: true },
          );
          const { cursor } = list.edges[place % list.edges.length]!;
          const page = backward ? { last: 3, before: cursor } : { first: 3, after: cursor };
          await same(`{ ${field}${printArguments({ orderBy, ...rest }, page)} {
            totalCount edges { cursor node { nodeId } } pageInfo { hasNextPage hasPreviousPage } } }`);
        }),
        options(6),
      );
    },
    PROPERTY_TIMEOUT,
  );

  // Every viewer sends these same documents, so a statement that was kept from another would show.
  test('finds the same rows by key, and the same rows from them', async () => {
    const { nodes } = await same<{ nodes: unknown[] }>(
      `query ($nodeIds: [ID!]!) { nodes(nodeIds: $nodeIds) { __typename nodeId
        ... on Item { owner { id } labels { totalCount } notes { nodes { id } } }
        ... on Note { subject { __typename id } }
        ... on Label { items { countByType { type count } } }
        ... on Owner { boss { id } portrait { id } ancestors { nodes { id } } descendants { nodes { id } } } } }`,
      Infinity,
      { nodeIds },
    );
    expect(nodes).toContain(null);
    const byId = ['asset', 'photo', 'payment', 'card', 'page', 'owner', 'note'].flatMap((field) =>
      [1, 2, 3, 4].map((id) => `${field}${id}: ${field}(id: ${id}) { __typename id }`),
    );
    await same(`{ ${byId.join(' ')} }`);
  });
});
