import fc from 'fast-check';
import { type ExecutionResult, getIntrospectionQuery, parse, validate } from 'graphql';
import { createTestApp, type TestApp } from '../support/app.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';
import { config, fill } from './models/resolvers.js';

// Our executor against graphql-js, on the same schema.

let app: TestApp;

beforeAll(async () => {
  app = await createTestApp(config);
  await app.seed(fill);
});
afterAll(() => app?.close());

/** Where an error's null came to rest. */
function nulledPlace({ data }: ExecutionResult, path: readonly (string | number)[] = []) {
  let value: unknown = data;
  const depth = path.findIndex((key) => value === null || ((value = (value as Record<string, unknown>)[key]), false));
  return JSON.stringify(depth < 0 ? path : path.slice(0, depth));
}

async function compare(query: string, variables?: Record<string, unknown>) {
  const document = parse(query);
  expect(validate(app.schema, document)).toEqual([]);
  const { engine } = app.internals;
  const run = (fieldByField: boolean) =>
    engine.execute({ document, variables, fieldByField, context: engine.createContext() });
  const [ours, theirs] = [await run(false), await run(true)];
  // As text, so that the order of keys counts.
  expect(JSON.stringify(ours.data, undefined, 1)).toBe(JSON.stringify(theirs.data, undefined, 1));

  // Of several failures that null the same place, graphql-js reports those that come in time.
  const places = (result: ExecutionResult) =>
    [...new Set(result.errors?.map(({ path }) => nulledPlace(result, path)))].sort();
  expect(places(ours)).toEqual(places(theirs));
  for (const error of ours.errors ?? []) {
    const twin = theirs.errors?.find(({ path }) => String(path) === String(error.path));
    if (twin) expect(error.toJSON()).toEqual(twin.toJSON());
  }
  return { ours, theirs };
}

const members = (selection: string) => `{ members { nodes { ${selection} } } }`;

test.each([
  ['a throw in a nullable field', members('id throwing(on: 2)'), ['members.nodes.1.throwing']],
  ['a rejection that reaches the root', members('rejecting(on: 3)'), ['members.nodes.2.rejecting']],
  [
    'a null that stops at a nullable parent',
    '{ a: member(id: 1) { missing(on: 1) } b: member(id: 2) { id } }',
    ['a.missing'],
  ],
  ['a value that its scalar refuses', members('unfit(on: 1)'), ['members.nodes.0.unfit']],
  ['a rejected item', members('patchy(on: 1)'), ['members.nodes.0.patchy.1']],
  ['no list where one is due', members('unlisted(on: 2)'), ['members.nodes.1.unlisted']],
  ['a throw of something that is no error', members('odd(on: 1)'), ['members.nodes.0.odd']],
  ['a value of no known type', members('outcome(on: 3) { __typename }'), ['members.nodes.2.outcome']],
  [
    'a faulty argument of a navigation',
    '{ member(id: 1) { name company { id } follows(first: -1) { totalCount } } }',
    ['member.follows'],
  ],
  [
    'a malformed id among others',
    '{ a: blog(id: "x") { id } b: blog(id: 1) { id } nodes(nodeIds: ["x"]) { nodeId } }',
    ['a', 'nodes.0'],
  ],
  [
    'aliases that objects have as members',
    '{ __proto__: member(id: 1) { __proto__: name constructor: company { __proto__: id } toString: id } }',
    [],
  ],
  [
    'fields merged from fragments',
    `{ members { nodes { ...A ... on Moderator { bans company { id } } name } } } fragment A on AnyMember { name company { tradeName } }`,
    [],
  ],
  [
    'what resolvers are told of their place',
    '{ members { edges { node { at: where ... on Moderator { at: where } } } } found { where } }',
    [],
  ],
  [
    'a selection that is skipped whole',
    '{ __typename members { nodes { id @skip(if: true) } totalCount @include(if: false) } }',
    [],
  ],
])('%s', async (_, query, paths) => {
  const { ours, theirs } = await compare(query);
  for (const { errors = [] } of [ours, theirs]) expect(errors.map(({ path }) => path?.join('.')).sort()).toEqual(paths);
});

test('one document serves every value of its variables', async () => {
  const query = `query ($a: Boolean!, $b: Boolean = true, $where: AnyMemberWhere, $name: String) {
    members(where: { and: [{ name: { neq: $name } }] }) { nodes { id ...F @skip(if: $a) ...F @include(if: $b) } }
    others: members(where: $where) { totalCount } } fragment F on AnyMember { name }`;
  const results = [];
  for (const variables of [
    { a: true },
    { a: true, b: false, name: 'Ann' },
    { a: false, where: { not: { or: [{ id: { eq: 1 } }] } } },
    { a: true, b: null },
    {},
  ]) {
    const { ours } = await compare(query, variables);
    results.push(JSON.stringify(ours));
  }
  expect(new Set(results).size).toBe(5);
});

test('introspection mixes with reads', async () => {
  const { ours } = await compare(getIntrospectionQuery().replace('__schema', 'memberCount __schema'));
  expect(ours.data?.memberCount).toBe(3);
});

const FAILING = ['throwing', 'rejecting', 'missing', 'unfit', 'patchy', 'unlisted', 'odd'];
const failing = (field: string) => [1, 2, 9, 9].map((id) => `${field}${id}: ${field}(on: ${id})`);
const list = (field: string, type: string): [string, string][] => [
  [`${field} { totalCount nodes # }`, type],
  [`${field}Edges: ${field}(last: $size) { edges { cursor node # } pageInfo { hasPreviousPage } }`, type],
];

/** The leaves of each type, and the selections that lead on from it, with `#` for what is selected beneath. */
const SHAPES: Record<string, { leaves: string[]; onward: [string, string][] }> = {
  Query: {
    leaves: ['memberCount'],
    onward: [
      ...list('members', 'AnyMember'),
      ...list('iBlogs', 'IBlog'),
      ['one: member(id: 1) #', 'AnyMember'],
      ['two: reference(id: 2) #', 'AnyMember'],
      ['found #', 'AnyMember'],
      ['outcomes #', 'Outcome'],
      ['welcome { greeting member # }', 'AnyMember'],
    ],
  },
  AnyMember: {
    leaves: [
      'id',
      'nodeId',
      'name',
      '__proto__: nick',
      'plan',
      'groupMotto',
      'followed',
      'where',
      'position(from: 1)',
      'throwing(on: $on)',
      '... on Moderator { bans }',
      ...FAILING.flatMap(failing),
    ],
    onward: [
      ...list('follows', 'IBlog'),
      ['company #', 'Firm'],
      ['employer #', 'Firm'],
      ['feed #', 'IBlog'],
      ['outcome(on: $on) #', 'Outcome'],
    ],
  },
  Firm: { leaves: ['id', 'tradeName'], onward: [] },
  IBlog: { leaves: ['name', '... on RssBlog { id }'], onward: list('posts', 'IPost') },
  IPost: {
    leaves: ['title', 'initial', '... on Podcast { minutes }'],
    onward: [['... on Article { blog # }', 'IBlog']],
  },
  Outcome: { leaves: ['... on Named { name }'], onward: [['... on AnyMember #', 'AnyMember']] },
};

function selections(type: string, depth: number): fc.Arbitrary<string> {
  const { leaves, onward } = SHAPES[type]!;
  const deeper = (depth > 0 ? onward : []).map(([text, target]) =>
    fc.constant(0).chain(() => selections(target, depth - 1).map((inner) => text.replace('#', () => inner))),
  );
  const leaf = fc.constantFrom('__typename', ...leaves);
  const part =
    deeper.length > 0 ? fc.oneof(leaf, { arbitrary: fc.oneof(...deeper), weight: type === 'Query' ? 9 : 1 }) : leaf;
  const directive = fc.constantFrom('', '', '', '@skip(if: $a)', '@include(if: $b)', '@skip(if: $b) @include(if: $a)');
  const switched = fc.tuple(part, directive).map(([text, when]) => (when ? `... ${when} { ${text} }` : text));
  return fc.array(switched, { minLength: 1, maxLength: 4 }).map((parts) => `{ ${parts.join(' ')} }`);
}

test(
  'generated operations',
  async () => {
    const types = { a: 'Boolean!', b: 'Boolean!', on: 'Int!', size: 'Int' };
    const variables = fc.record({
      a: fc.boolean(),
      b: fc.boolean(),
      on: fc.nat(4),
      size: fc.option(fc.integer({ min: -1, max: 3 })),
    });
    let failed = 0;
    await fc.assert(
      fc.asyncProperty(selections('Query', 4), variables, async (selection, values) => {
        const used = Object.entries(types).filter(([name]) => selection.includes(`$${name}`));
        const definitions = used.map(([name, type]) => `$${name}: ${type}`).join(', ');
        const { ours } = await compare(
          `query ${definitions && `(${definitions})`} { ...Root } fragment Root on Query ${selection}`,
          values,
        );
        if (ours.errors) failed++;
      }),
      runs(150),
    );
    expect(failed).toBeGreaterThan(15);
  },
  PROPERTY_TIMEOUT,
);

test('an operation gives the same once it has run often enough to be compiled', async () => {
  const { engine } = app.internals;
  const document = parse(
    '{ a: member(id: 1) { ...F } b: member(id: 2) { ...F } } ' +
      'fragment F on Member { __proto__: id __typename company { id } name constructor: nodeId }',
  );
  const run = async (fieldByField: boolean) =>
    JSON.stringify(await engine.execute({ document, fieldByField, context: engine.createContext() }));
  const expected = await run(true);
  expect(expected).toContain('"__proto__":"1"');
  for (let count = 0; count < 110; count++) expect(await run(false)).toBe(expected);

  await app.sql('alter table member alter name drop not null');
  await app.sql('update member set name = null where id = 1');
  const failing = await run(true);
  expect(failing).toContain('Cannot return null for non-nullable field');
  expect(await run(false)).toBe(failing);
});
