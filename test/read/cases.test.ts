import { createTestApp, type TestApp } from '../support/app.js';
import { plain, reader } from '../support/reading.js';
import { entities } from './models/cases.js';

// Inputs that are known to trip ORMs and GraphQL servers.

let app: TestApp;
const { read, paged, typeOf } = reader(() => app);

beforeAll(async () => {
  app = await createTestApp({ entities, limits: { defaultPageSize: 4, pageSize: 6 } });
  await app.sql(`insert into ticket (id, kind, level, bug_size, idea_size, title)
    values (1, 'bug', 'low', 7, null, 'Leak'), (2, 'idea', 'someday', null, '7', null)`);
  await app.sql(`insert into party (id, kind) values (1, 'customer'), (2, 'supplier')`);
  await app.sql('insert into "order" (id, payer_id) values (1, 2), (2, 1)');
  await app.sql(`insert into car (id, name, colour, price, made_at, order_id) values
    (1, 'a_1', null, 5, '2024-01-01 00:00:00.0005Z', 1), (2, 'ab1', 'red', 5, '2024-01-01 00:00:00.0004Z', 1),
    (3, '50%', null, 5, '2024-01-01 00:00:00.0003Z', 1), (4, 'd', 'blue', 5, '2024-01-01 00:00:00.0002Z', 2),
    (5, 'e', null, 1, '2024-01-01 00:00:00.0001Z', null)`);
});
afterAll(() => app?.close());

const cars = async (args: string, variables = '', values?: Record<string, unknown>) =>
  ((await read(`query ${variables} { cars(${args} first: 6) { nodes { id } } }`, values)) as string[]).join('');

async function faultsOf(query: string, variables?: Record<string, unknown>) {
  const { errors, statements } = await app.execute(query, { variables });
  expect(statements).toEqual([]);
  expect(errors?.map((error) => error.extensions?.code)).toEqual(['BAD_USER_INPUT']);
  const fields = errors![0]!.extensions!.fields as { path: unknown[]; message: string }[];
  return fields.map(({ path, message }) => `${path.join('.')}: ${message}`);
}

describe('siblings', () => {
  test('keep their own enum values', async () => {
    expect(await read('{ ideas(where: { level: { eq: someday } }) { nodes { level } } }')).toEqual(['someday']);
    for (const query of ['bugs(where: { level: { eq: someday } })', 'ideas(where: { level: { eq: low } })']) {
      expect((await app.execute(`{ ${query} { totalCount } }`)).errors?.[0]?.message).toContain('does not exist in');
    }
  });

  test('keep their own type for one name', async () => {
    expect(await read('{ tickets { nodes { ... on Bug { number: size } ... on Idea { size } } } }')).toEqual([7, '7']);
    expect(await read('{ tickets(where: { asIdea: { size: { eq: "7" } } }) { nodes { id } } }')).toEqual(['2']);
  });

  test('that differ in nullability get a hint about aliases', () => {
    expect([typeOf('Bug.title'), typeOf('Idea.title')]).toEqual(['String!', 'String']);
    expect(app.logs.map(({ msg }) => msg)).toContainEqual(
      'Bug.title is String! and Idea.title is String, so a query that selects both needs an alias for one.',
    );
  });
});

test('a row has its concrete type in whichever order it is met, and a read writes nothing', async () => {
  const fields = ['orders { nodes { payer { __typename } } }', 'parties { nodes { __typename } }'];
  for (const selection of [fields, fields.toReversed()]) {
    const { data, statements } = await app.execute(`{ ${selection.join(' ')} }`);
    expect(plain(data)).toEqual({ orders: ['Supplier', 'Customer'], parties: ['Customer', 'Supplier'] });
    expect(statements.map(({ sql }) => sql.slice(0, 6))).toEqual(['select', 'select']);
  }
});

test('each alias of a relation has its own rows', async () => {
  const query =
    '{ orders { nodes { a: cars(first: 1) { nodes { id } } b: cars(where: { colour: { isNull: false } }) { nodes { id } } } } }';
  expect(await read(query)).toEqual([
    { a: ['1'], b: ['2'] },
    { a: ['4'], b: ['4'] },
  ]);
});

test('a malformed id fails its own field alone, and one that is too large finds nothing', async () => {
  const { data, errors } = await app.execute(
    '{ a: car(id: 1) { name } b: car(id: "1; --") { name } c: car(id: 99999999999) { name } }',
  );
  expect(plain(data)).toEqual({ a: 'a_1', b: null, c: null });
  expect(errors).toMatchObject([{ path: ['b'], extensions: { code: 'BAD_USER_INPUT', fields: [{ path: ['id'] }] } }]);
});

test('70,000 ids are refused before any SQL, and served from code', async () => {
  const ids = Array.from({ length: 70_000 }, (_, index) => index);
  const { errors, statements } = await app.execute(
    'query ($ids: [ID!]) { cars(where: { id: { in: $ids } }) { totalCount } }',
    { variables: { ids } },
  );
  expect([errors?.[0]?.extensions?.code, statements]).toEqual(['LIMIT_EXCEEDED', []]);
  const repository = app.createContext().repository(entities.at(-1)!);
  expect(await repository.count({ where: { id: { in: ids } } })).toBe(5);
  expect((await Promise.all(ids.map((id) => repository.findById(id)))).filter(Boolean)).toHaveLength(5);
});

describe('paging', () => {
  test.each([
    ['{ colour: ASC }', '42135'],
    ['{ colour: DESC }', '53124'],
    ['{ colour: ASC_NULLS_FIRST }', '13542'],
    ['{ colour: DESC_NULLS_LAST }', '24531'],
    ['{ madeAt: ASC }', '54321'],
    ['{ price: DESC }', '43215'],
    ['[{ price: DESC }, { colour: ASC }]', '42135'],
  ])('by %s gives each row once', async (order, ids) => {
    expect((await paged('cars', `orderBy: ${order}`)).join('')).toBe(ids);
  });

  test('has a default size and a largest one', async () => {
    expect(await read('{ cars { nodes { id } } }')).toHaveLength(4);
    const { errors, statements } = await app.execute('{ cars(first: 7) { nodes { id } } }');
    expect([errors?.[0]?.extensions?.code, statements]).toEqual(['LIMIT_EXCEEDED', []]);
  });

  test('takes null for absent', async () => {
    const query =
      '{ cars(where: null, only: null, orderBy: null, first: null, after: null, last: null, before: null, offset: null) { nodes { id } } }';
    expect(await read(query)).toEqual(['1', '2', '3', '4']);
  });

  test('goes on from a row that has since been filtered out', async () => {
    const after = await read('{ cars(first: 2) { pageInfo { endCursor } } }');
    expect(await cars('after: $after, where: { id: { neq: 2 } }', '($after: String)', { after })).toBe('345');
  });

  test('refuses a cursor of another order or list', async () => {
    const after = await read('{ cars(first: 1, orderBy: { name: ASC }) { pageInfo { endCursor } } }');
    const from = (list: string) =>
      faultsOf(`query ($after: String) { ${list} after: $after) { nodes { id } } }`, { after });
    expect(await from('cars(orderBy: { name: DESC }')).toEqual([
      expect.stringContaining('after: This cursor was made for another order'),
    ]);
    expect(await from('orders(')).toEqual(['after: This is not a cursor from this list.']);
  });

  test('reports every fault of its arguments at once', async () => {
    expect(
      await faultsOf(
        '{ cars(first: 1, last: 1, offset: -1, orderBy: { name: ASC, id: ASC }, where: { id: { in: [1, "x"] } }) { totalCount } }',
      ),
    ).toEqual([
      'where.id.in.1: "x" is not an integer.',
      expect.stringContaining('orderBy.0: Each orderBy item names one key'),
      'last: Give first or last, not both.',
      expect.stringContaining('offset: '),
    ]);
  });
});

describe('filters', () => {
  test.each([
    ['{ name: { contains: "a_1" } }', '1'],
    ['{ name: { contains: "%" } }', '3'],
    ['{ colour: { neq: "red" } }', '1345'],
    ['{ colour: { notIn: ["red"] } }', '1345'],
    ['{ not: { colour: { gt: "c" } } }', '1345'],
    ['{ colour: { in: [] } }', ''],
    ['{ or: [] }', ''],
    ['{ order: {} }', '1234'],
    ['{ not: {} }', ''],
  ])('%s', async (where, ids) => {
    expect(await cars(`where: ${where}`)).toBe(ids);
  });

  test.each([
    ['{ name: { eq: $text } }', '12345'],
    ['{ name: { eq: $text, mode: INSENSITIVE } }', '12345'],
    ['{ not: { name: { eq: $text, mode: INSENSITIVE } } }', '12345'],
    ['{ or: [{ name: { eq: $text } }] }', '12345'],
    ['{ or: { name: { eq: $text } } }', '12345'],
    ['{ or: [{ name: { eq: $text } }, { id: { eq: 2 } }] }', '2'],
    ['{ name: { eq: $text, gt: "c" } }', '45'],
    ['{ order: { cars: { none: { name: { eq: $text } } } } }', '12345'],
    ['{ order: {}, name: { eq: $text } }', '1234'],
    ['{ order: { and: [{}, { cars: { some: { name: { eq: $text } } } }] } }', '1234'],
  ])('%s with the variable omitted', async (where, ids) => {
    expect(await cars(`where: ${where}`, '($text: String)')).toBe(ids);
  });

  test('an omitted variable may stand for a whole filter or a sort key, and a default counts as given', async () => {
    expect(
      await cars(
        'where: { not: $where }, orderBy: [{ name: $way }, { id: DESC }]',
        '($where: CarWhere, $way: OrderDirection)',
      ),
    ).toBe('54321');
    expect(await cars('where: { name: { eq: $text } }', '($text: String = "d")')).toBe('4');
    expect(await cars('where: { not: { name: { eq: "d", mode: $mode } } }', '($mode: TextMode)')).toBe('1235');
  });

  test('eq: null points to isNull', async () => {
    expect(await faultsOf('{ cars(where: { colour: { eq: null } }) { totalCount } }')).toEqual([
      expect.stringMatching(/^where.colour.eq: .*isNull/),
    ]);
  });

  test('U+0000 is bad input that names the field', async () => {
    expect(await faultsOf('{ cars(where: { name: { contains: "\\u0000" } }) { totalCount } }')).toEqual([
      'where.name.contains: Text cannot hold the character U+0000.',
    ]);
  });
});
