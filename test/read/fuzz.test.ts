import fc from 'fast-check';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain } from '../support/reading.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';
import { entities } from './models/values.js';

let app: TestApp;

beforeAll(async () => {
  app = await createTestApp({ entities });
  await app.sql('insert into sample (id) values (1)');
  await app.sql(`insert into product (id, price, stock, label) values ('12345', 1, 1, '')`);
  await app.sql(`insert into offer (product_id, day, percent) values ('12345', '2024-02-29', 1)`);
});
afterAll(() => app?.close());

const EDGES = [
  ...['', ' ', '\0', '\ud800', '\\', "'", '{', 'NULL', 't', 'f', 'true', '\\x', '\\x0', 'AA==', 'low', '12-345'],
  ...[
    '0',
    '-0',
    '+1',
    '1.',
    '1e39',
    '1e-50',
    '1e400',
    '1e999',
    'NaN',
    'Infinity',
    '32768',
    '2147483648',
    '9223372036854775808',
  ],
  ...[
    '0000-01-01',
    '2023-02-29',
    '9999999-99-99',
    '0001-01-01 BC',
    '0000-00-00 BC',
    'infinity',
    '24:00:00',
    '23:59:60',
    '10:00',
  ],
  ...[
    '2024-01-01T00:00:00+23:59',
    '0001-01-01T00:00:00+01:00',
    '9999-12-31T23:59:59.9999999-01:00',
    '99999-99-99 99:99:99+99',
  ],
];
const texts = fc.oneof(
  { arbitrary: fc.constantFrom(...EDGES), weight: 4 },
  fc.string({ unit: 'binary', maxLength: 8 }),
);
const SORTED =
  'id small big exact single double flag text padded day instant local time span uuid address level size'.split(' ');

const decode = (opaque: string) => JSON.parse(Buffer.from(opaque, 'base64url').toString()) as unknown[];
const encode = (parts: unknown) => Buffer.from(JSON.stringify(parts)).toString('base64url');

/** Ways to spoil an opaque value: within its parts, or as text. */
const damages = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.tuple(fc.nat(1), fc.option(texts)).map(
      ([back, text]) =>
        (opaque: string) =>
          encode(decode(opaque).with(-1 - back, text)),
    ),
  },
  fc.tuple(fc.nat(3), fc.jsonValue({ maxDepth: 1 })).map(
    ([at, value]) =>
      (opaque: string) =>
        encode(decode(opaque).toSpliced(at, 1, value, value)),
  ),
  fc.tuple(fc.nat(40), texts).map(
    ([at, text]) =>
      (opaque: string) =>
        opaque.slice(0, at) + text,
  ),
);

async function expectOnlyBadInput(query: string, variables: Record<string, unknown>) {
  const { errors = [] } = await app.execute(query, { variables });
  expect(errors.filter((error) => error.extensions?.code !== 'BAD_USER_INPUT')).toEqual([]);
}

test(
  'a damaged cursor is served or refused as bad input',
  () =>
    fc.assert(
      fc.asyncProperty(fc.constantFrom(...SORTED), damages, async (field, damage) => {
        const query = `query ($after: String) { samples(orderBy: { ${field}: DESC }, after: $after) { pageInfo { endCursor } } }`;
        await expectOnlyBadInput(query, { after: damage(plain(await app.data(query)) as string) });
      }),
      runs(300),
    ),
  PROPERTY_TIMEOUT,
);

test(
  'so is a damaged nodeId',
  async () => {
    const ids = Object.values(
      plain(
        await app.data('{ samples { nodes { nodeId } } products { nodes { nodeId } } offers { nodes { nodeId } } }'),
      ) as object,
    ).flat();
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...(ids as string[])), damages, (id, damage) =>
        expectOnlyBadInput('query ($id: ID!) { node(nodeId: $id) { nodeId } }', { id: damage(id) }),
      ),
      runs(150),
    );
  },
  PROPERTY_TIMEOUT,
);

test(
  'and so is any value in any comparison',
  () => {
    const fields = [...SORTED, 'json', 'bytes', 'marks', 'words', 'counts', 'instants'].map(
      (field) => ['Sample', field] as const,
    );
    const targets = fc.constantFrom(
      ...fields,
      ...['id', 'digest', 'price'].map((field) => ['Product', field] as const),
    );
    const values = fc.oneof({ arbitrary: texts, weight: 3 }, fc.double(), fc.integer(), fc.jsonValue({ maxDepth: 1 }));
    const operators = fc.constantFrom('eq', 'eq', 'in', 'lt', 'contains', 'has');
    return fc.assert(
      fc.asyncProperty(targets, operators, values, ([type, field], operator, value) =>
        expectOnlyBadInput(`query ($where: ${type}Where) { ${type.toLowerCase()}s(where: $where) { totalCount } }`, {
          where: { [field]: { [operator]: value } },
        }),
      ),
      runs(600),
    );
  },
  PROPERTY_TIMEOUT,
);
