import fc from 'fast-check';
import { createTestApp, type TestApp } from '../support/app.js';
import { fillGenerated } from '../support/generated/data.js';
import { entities } from '../support/generated/model.js';
import { type Choice, choices, listedTypes, rootLists } from '../support/generated/operations.js';
import { printArguments, printQuery, statementBudget } from '../support/generated/print.js';
import { type Instance, Reference, typenameOf } from '../support/generated/reference.js';
import { typeInfo } from '../support/generated/types.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';

interface Page {
  edges: { cursor: string; node: { __typename: string; id: string } }[];
  pageInfo: { hasNextPage: boolean; hasPreviousPage: boolean; startCursor: string | null; endCursor: string | null };
}

const PAGE =
  '{ edges { cursor node { __typename id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }';
const idOf = (row: Instance) => `${typenameOf(row)} ${String(row.id)}`;
const idsIn = ({ edges }: Page) => edges.map(({ node }) => `${node.__typename} ${node.id}`);
const walks = fc.record({ size: fc.integer({ min: 1, max: 7 }), backward: fc.boolean() });

describe.each(['auto', 'eager', 'lazy'] as const)('with loading %s', (loading) => {
  const shift = loading.charCodeAt(0);
  const options = (count: number) => ({ ...runs(count), seed: runs(count).seed + shift });
  let app: TestApp;
  let reference: Reference;

  beforeAll(async () => {
    app = await createTestApp({ entities, loading, limits: { estimatedRows: 1e12 } });
    await app.seed(({ em }) => fillGenerated(em, options(1).seed));
    await app.sql('analyze');
    reference = await Reference.load(app.orm.em.fork());
  });
  afterAll(() => app?.close());

  /** Follows the cursors of the longest of `lists`, and checks at each step what they give for every list. */
  async function walk(
    lists: Instance[][],
    choice: Choice,
    { size, backward }: { size: number; backward: boolean },
    read: (args: string) => Promise<Page[]>,
    canCompare = true,
  ) {
    const longest = lists.reduce((best, list, index) => (list.length > lists[best]!.length ? index : best), 0);
    const order = reference.order(choice.orderBy);
    const seen: string[] = [];
    let cursor: string | null = null;
    let last: Instance | undefined;
    for (let more = true; more;) {
      const pages = await read(
        printArguments(choice, backward ? { last: size, before: cursor } : { first: size, after: cursor }),
      );
      for (const [index, list] of (canCompare ? lists : []).entries()) {
        const rest = list.filter((row) => !last || order(row, last) * (backward ? -1 : 1) > 0);
        const { pageInfo, edges } = pages[index]!;
        expect(idsIn(pages[index]!)).toEqual((backward ? rest.slice(-size) : rest.slice(0, size)).map(idOf));
        expect(pageInfo).toEqual({
          [backward ? 'hasPreviousPage' : 'hasNextPage']: rest.length > size,
          [backward ? 'hasNextPage' : 'hasPreviousPage']: cursor !== null,
          startCursor: edges[0]?.cursor ?? null,
          endCursor: edges.at(-1)?.cursor ?? null,
        });
      }
      const page = pages[longest]!;
      seen.splice(backward ? 0 : seen.length, 0, ...idsIn(page));
      expect(seen.length).toBeLessThanOrEqual(lists[longest]!.length);
      cursor = backward ? page.pageInfo.startCursor : page.pageInfo.endCursor;
      more = backward ? page.pageInfo.hasPreviousPage : page.pageInfo.hasNextPage;
      last = lists[longest]!.find((row) => idOf(row) === seen.at(backward ? 0 : -1));
    }
    expect(seen).toEqual(lists[longest]!.map(idOf));
  }

  test(
    'filters, orders, pages, counts and aggregates give what the reference gives',
    () =>
      fc.assert(
        fc.asyncProperty(rootLists(), async (list) => {
          const { data, errors, statements } = await app.execute(printQuery(list));
          expect(errors).toBeUndefined();
          expect(data).toEqual({ list: reference.answer(list) });
          expect(statements.length).toBeLessThanOrEqual(statementBudget(list));
        }),
        options(60),
      ),
    PROPERTY_TIMEOUT,
  );

  test(
    'the pages of a root list, joined, are the list',
    () =>
      fc.assert(
        fc.asyncProperty(
          listedTypes.chain((type) => fc.tuple(fc.constant(type), choices(type))),
          walks,
          ([type, choice], how) =>
            walk([reference.chosen(type, choice)], choice, how, async (args) => [
              (await app.data<{ list: Page }>(`{ list: ${typeInfo(type).plural}${args} ${PAGE} }`)).list,
            ]),
        ),
        options(25),
      ),
    PROPERTY_TIMEOUT,
  );

  test(
    "a navigation's cursor pages every parent's list",
    () => {
      const navigations = ['Owner', 'Owner', 'Label', 'Item'].flatMap((parent) =>
        Object.entries(typeInfo(parent).toMany).map(([field, type]) =>
          choices(type, field, 1).map((choice) => ({ parent, field, type, choice })),
        ),
      );
      return fc.assert(
        fc.asyncProperty(fc.oneof(...navigations), walks, ({ parent, field, type, choice }, how) => {
          const lists = reference.chosen(parent, {}).map((owner) => reference.chosen(type, choice, owner, field));
          const read = async (args: string) => {
            const query = `{ parents: ${typeInfo(parent).plural} { nodes { list: ${field}${args} ${PAGE} } } }`;
            const { parents } = await app.data<{ parents: { nodes: { list: Page }[] } }>(query);
            return parents.nodes.map(({ list }) => list);
          };
          // A tree's own order is by distance, which differs from one parent to the next.
          return walk(lists, choice, how, read, !!choice.orderBy?.length || !/^(ancestors|descendants)$/.test(field));
        }),
        options(25),
      );
    },
    PROPERTY_TIMEOUT,
  );

  test(
    'after and before together give the rows between them',
    () =>
      fc.assert(
        fc.asyncProperty(choices('Item', '', 0), fc.nat(), fc.nat(), fc.boolean(), async (choice, a, b, backward) => {
          const read = async (others: object) =>
            (await app.data<{ items: Page }>(`{ items${printArguments(choice, others)} ${PAGE} }`)).items;
          const all = await read({});
          fc.pre(all.edges.length > 0);
          const [from, to] = [a % all.edges.length, b % all.edges.length];
          const cursors = { after: all.edges[from]!.cursor, before: all.edges[to]!.cursor };
          const between = reference
            .chosen('Item', choice)
            .slice(from + 1, to)
            .map(idOf);
          const page = await read({ ...cursors, [backward ? 'last' : 'first']: 5 });
          expect(idsIn(page)).toEqual(backward ? between.slice(-5) : between.slice(0, 5));
        }),
        options(10),
      ),
    PROPERTY_TIMEOUT,
  );
});
