import { createTestApp, type TestApp } from '../support/app.js';
import { reader } from '../support/reading.js';
import { Claim, entities, House, Offer, Product } from './models/values.js';

let app: TestApp;
const { read, paged, typeOf, statementsOf } = reader(() => app);
const UUID = '0a0a0a0a-0000-4000-8000-00000000000';

/** Each field's type, the SQL of a lesser and a greater value, and how the API shows those two. */
const SCALARS: [field: string, type: string, sql: [string, string], shown: [unknown, unknown]][] = [
  ['small', 'Int', ['-2', '7'], [-2, 7]],
  ['big', 'BigInt', ['9007199254740992', '9007199254740993'], ['9007199254740992', '9007199254740993']],
  ['bigNumber', 'BigInt', ['9', '10'], ['9', '10']],
  ['exact', 'Decimal', ['0.1', '12345678901234567890.0123456789'], ['0.1000000000', '12345678901234567890.0123456789']],
  ['price', 'Decimal', ['9.5', '10'], ['9.50', '10.00']],
  ['single', 'Float', ['0.1', '0.3'], [0.1, 0.3]],
  ['double', 'Float', ['0.30000000000000004', '1e300'], [0.30000000000000004, 1e300]],
  ['flag', 'Boolean', ['false', 'true'], [false, true]],
  ['text', 'String', ['2024-01-01 00:00:00+00', 'a"\\{,} 😀'], ['2024-01-01 00:00:00+00', 'a"\\{,} 😀']],
  ['padded', 'String', ['ab', 'abc'], ['ab  ', 'abc ']],
  ['day', 'Date', ['0099-01-01', '1990-05-17'], ['0099-01-01', '1990-05-17']],
  [
    'instant',
    'DateTime',
    ['2024-01-01 09:00:00+09', '2024-01-01 00:00:00.00001+00'],
    ['2024-01-01T00:00:00.000Z', '2024-01-01T00:00:00.000010Z'],
  ],
  [
    'local',
    'DateTime',
    ['1800-01-01 00:00:00.5', '2024-03-31 02:30:00'],
    ['1800-01-01T00:00:00.500Z', '2024-03-31T02:30:00.000Z'],
  ],
  ['time', 'Time', ['09:05', '23:59:59'], ['09:05:00', '23:59:59']],
  ['span', 'String', ['1 day', '2 days'], ['1 day', '2 days']],
  ['uuid', 'UUID', [`${UUID}1`, `${UUID}A`], [`${UUID}1`, `${UUID}a`]],
  ['address', 'String', ['10.0.0.1', '10.0.0.2'], ['10.0.0.1', '10.0.0.2']],
  ['level', 'SampleLevel', ['low', 'very-high'], ['low', 'very_high']],
  ['size', 'SampleSize', ['small', 'large'], ['small', 'large']],
  ['grade', 'Int', ['1', '2'], [1, 2]],
];

const UNORDERED: typeof SCALARS = [
  ['json', 'JSON', ['{"a": [1, null], "b": "x"}', '"text"'], [{ a: [1, null], b: 'x' }, 'text']],
  ['bytes', 'Bytes', ['\\x00ff', '\\x'], ['AP8=', '']],
  ['marks', '[SampleMarks!]', ['{a}', '{b,a}'], [['a'], ['b', 'a']]],
  ['sizes', '[SampleSizes!]', ['{small}', '{}'], [['small'], []]],
  ['words', '[String!]', ['{"a,b","NULL","","q\\"\\\\"}', '{""}'], [['a,b', 'NULL', '', 'q"\\'], ['']]],
  ['counts', '[Int!]', ['{1,2}', '{}'], [[1, 2], []]],
  ['instants', '[DateTime!]', ['{"2024-01-01 09:00:00+09"}', '{}'], [['2024-01-01T00:00:00.000Z'], []]],
];

beforeAll(async () => {
  app = await createTestApp({ entities });
  await app.sql('insert into sample (id, twin_id) values (1, 1), (2, 2), (3, 3)');
  for (const [field, , sql] of [...SCALARS, ...UNORDERED]) {
    const column = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    // The greater value has the lesser id, so that an order by key would show.
    for (const [index, text] of sql.entries()) {
      await app.sql(`update sample set "${column}" = '${text}' where id = ${2 - index}`);
    }
  }
  await app.seed(({ em }) => {
    const create = (type: unknown, data: object) => em.create(type as never, data as never);
    const address = (streetName: string, lat: number) => ({
      streetName,
      floor: 2,
      bells: ['a', 'b'],
      position: { lat, seenAt: new Date('2024-01-01T00:00:00.5Z') },
    });
    create(House, {
      id: 1,
      inline: address('High', 10),
      object: address('Mill', 9.5),
      former: [address('Old', 1), { streetName: 'Older' }],
      pet: { species: 'cat', name: 'Tom', lives: 9 },
      strays: [
        { species: 'dog', name: 'Rex', barks: true },
        { species: 'cat', name: 'Kit' },
      ],
      size: { width: 3, depth: 4 },
    });
    create(House, {
      id: 2,
      inline: { streetName: 'Low' },
      object: address('Pond', 10),
      pet: { species: 'dog', name: 'Bo' },
    });
    create(House, { id: 3 });
    const product = create(Product, {
      id: '12-345',
      digest: 'c0ffee',
      price: 9.99,
      stock: 3,
      label: 'kettle',
      manual: 'Boil.',
      terms: 'None.',
    });
    create(Product, { id: '12-346', digest: '00', price: 20, stock: 1, label: 'pan' });
    const offer = create(Offer, { product, day: '2024-02-29', percent: 10 });
    create(Offer, { product, day: '2024-03-01', percent: 5 });
    create(Claim, { id: `${UUID}1`, offer });
  });
});
afterAll(() => app?.close());

describe('scalars', () => {
  const where = (field: string, type: string, operator: string, value: unknown) =>
    read(`query ($value: ${type}) { samples(where: { ${field}: { ${operator}: $value } }) { nodes { id } } }`, {
      value,
    });

  test.each([...SCALARS, ...UNORDERED])(
    '%s is a %s that is read and matched exactly',
    async (field, type, _, [less, more]) => {
      expect(typeOf(`Sample.${field}`)).toBe(type);
      const data = await app.data(
        `{ samples { nodes { value: ${field} } } sample(id: 2) { twin { value: ${field} } } }`,
      );
      expect(data).toEqual({
        samples: { nodes: [{ value: more }, { value: less }, { value: null }] },
        sample: { twin: { value: less } },
      });
      expect(await where(field, type, 'eq', less)).toEqual(['2']);
      expect(await where(field, type, 'neq', more)).toEqual(['2', '3']);
      expect(await where(field, 'Boolean', 'isNull', true)).toEqual(['3']);
    },
  );

  test.each(SCALARS)('%s is compared, sorted and paged as a %s', async (field, type, _, [less, more]) => {
    expect(await where(field, `[${type}!]`, 'in', [less, more])).toEqual(['1', '2']);
    if (type !== 'Boolean') expect(await where(field, type, 'gt', less)).toEqual(['1']);
    expect(await paged('samples', `orderBy: { ${field}: ASC }`)).toEqual(['2', '1', '3']);
    expect(await paged('samples', `orderBy: { twin: { ${field}: DESC } }`)).toEqual(['3', '1', '2']);
  });

  test('aggregates keep every digit', async () => {
    const fields = 'small big exact single';
    expect(
      await read(
        `{ samples { aggregate { min { day local } max { instant time text } sum { ${fields} } avg { small big } } } }`,
      ),
    ).toEqual({
      min: { day: '0099-01-01', local: '1800-01-01T00:00:00.500Z' },
      max: { instant: '2024-01-01T00:00:00.000010Z', time: '23:59:59', text: 'a"\\{,} 😀' },
      sum: { small: '5', big: '18014398509481985', exact: '12345678901234567890.1123456789', single: 0.4 },
      avg: { small: 2.5, big: expect.stringMatching(/^9007199254740992\.5/) },
    });
  });

  test.each([
    ['words: { has: "a,b" }', ['2']],
    ['words: { hasSome: ["", "x"] }', ['1', '2']],
    ['marks: { hasEvery: [a, b] }', ['1']],
    ['sizes: { has: small }', ['2']],
    ['counts: { isEmpty: true }', ['1']],
    ['counts: { isEmpty: false }', ['2', '3']],
    ['json: { contains: { a: [1] } }', ['2']],
    ['small: { lt: 100000 }', ['1', '2']],
    ['big: { eq: 9007199254740993 }', ['1']],
    ['instant: { eq: "2024-01-01 05:30:00+05:30" }', ['2']],
    ['local: { eq: "2024-03-31T04:30:00+02:00" }', ['1']],
    ['address: { endsWith: ".2" }', ['1']],
    ['text: { eq: "A\\"\\\\{,} 😀", mode: INSENSITIVE }', ['1']],
  ])('%s', async (filter, ids) => {
    expect(await read(`{ samples(where: { ${filter} }) { nodes { id } } }`)).toEqual(ids);
  });

  test('a hidden property cannot be read, filtered or sorted', () => {
    expect(['Sample', 'SampleWhere', 'SampleOrder'].map((type) => typeOf(`${type}.secret`))).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('an instant with no offset is refused with that reason', async () => {
    const { errors } = await app.execute(
      '{ samples(where: { instant: { eq: "2024-01-01T00:00:00" } }) { totalCount } }',
    );
    expect(errors?.[0]?.message).toContain('has no offset from UTC');
  });
});

describe('embeddables', () => {
  const ADDRESS = '{ streetName floor bells position { lat seenAt } }';
  const full = (streetName: string, lat: number) => ({
    streetName,
    floor: 2,
    bells: ['a', 'b'],
    position: { lat, seenAt: '2024-01-01T00:00:00.500Z' },
  });
  const bare = (streetName: string) => ({ streetName, floor: null, bells: null, position: null });

  test('are the same inline, as JSON and in a list', async () => {
    expect(await read(`{ houses { nodes { inline ${ADDRESS} object ${ADDRESS} former ${ADDRESS} } } }`)).toEqual([
      { inline: full('High', 10), object: full('Mill', 9.5), former: [full('Old', 1), bare('Older')] },
      { inline: bare('Low'), object: full('Pond', 10), former: [] },
      { inline: null, object: null, former: [] },
    ]);
  });

  test('a polymorphic one is a union', async () => {
    const pet = '{ __typename ... on Cat { name lives } ... on Dog { name barks } }';
    expect(await read(`{ houses { nodes { pet ${pet} strays ${pet} } } }`)).toEqual([
      {
        pet: { __typename: 'Cat', name: 'Tom', lives: 9 },
        strays: [
          { __typename: 'Dog', name: 'Rex', barks: true },
          { __typename: 'Cat', name: 'Kit', lives: null },
        ],
      },
      { pet: { __typename: 'Dog', name: 'Bo', barks: null }, strays: [] },
      { pet: null, strays: [] },
    ]);
  });

  test('a getter in one runs on a real instance', async () => {
    expect(await read('{ houses { nodes { size { area } } } }')).toEqual([12, null, null]);
  });

  test.each([
    ['inline: {}', ['1', '2']],
    ['not: { object: {} }', ['3']],
    ['inline: { position: { lat: { gt: 9.5 } } }', ['1']],
    ['object: { position: { lat: { gt: 9.5 } } }', ['2']],
    ['object: { position: { seenAt: { lt: "2024-01-01T01:00:01+01:00" } } }', ['1', '2']],
    ['object: { or: [{ streetName: { startsWith: "M" } }, { floor: { isNull: true } }] }', ['1']],
    ['size: { width: { eq: 3 } }', ['1']],
    ['inline: { bells: { has: "a" } }', ['1']],
    ['object: { bells: { has: "a" } }', ['1', '2']],
    ['object: { bells: { eq: ["a", "b"], isEmpty: false } }', ['1', '2']],
  ])('filter by %s', async (filter, ids) => {
    expect(await read(`{ houses(where: { ${filter} }) { nodes { id } } }`)).toEqual(ids);
  });

  test('sort and page by their members', async () => {
    expect(await paged('houses', 'orderBy: { object: { position: { lat: DESC } } }')).toEqual(['3', '2', '1']);
    expect(await paged('houses', 'orderBy: { inline: { streetName: ASC_NULLS_FIRST } }')).toEqual(['3', '1', '2']);
  });
});

describe('custom types, formulas and accessors', () => {
  test('give what the entity manager gives', async () => {
    const product = await app.orm.em.fork().findOneOrFail(Product, '12-345', { populate: ['manual', 'offerCount'] });
    const { id, digest, price, doubled, offerCount, manual, next, label, summary } = product;
    expect(summary).toBe('12-345 at 9.99 (c0ffee)');
    expect(
      await read('{ product(id: "12-345") { id digest price doubled offerCount manual terms next label summary } }'),
    ).toEqual({
      ...{ id, digest, price, doubled, manual, next, label, summary },
      offerCount: Number(offerCount),
      terms: 'None.',
    });
  });

  test.each([
    'id: { in: ["12-345"] }',
    'digest: { eq: "c0ffee" }',
    'digest: { in: ["c0ffee", "01"] }',
    'digest: { contains: "ff" }',
    'price: { lt: 10.5 }',
    'doubled: { eq: 6 }',
    'offerCount: { gt: 0 }',
  ])('convert in the filter %s', async (filter) => {
    expect(await read(`{ products(where: { ${filter} }) { nodes { id } } }`)).toEqual(['12-345']);
  });

  test('convert in look-ups and cursors', async () => {
    expect(await read('{ productByDigest(digest: "c0ffee") { id } }')).toBe('12-345');
    expect(await paged('products', 'orderBy: { price: DESC }')).toEqual(['12-346', '12-345']);
    expect(await paged('products', 'orderBy: { offerCount: ASC }')).toEqual(['12-346', '12-345']);
  });

  test('a value that a conversion in SQL refuses is bad input', async () => {
    const { errors } = await app.execute('{ productByDigest(digest: "not hex") { id } }');
    expect(errors?.map((error) => error.extensions?.code)).toEqual(['BAD_USER_INPUT']);
  });

  test('a lazy property is read only when it is selected', async () => {
    const { statements } = await app.execute('{ products { nodes { summary } } }');
    expect(statements.map(({ sql }) => /manual|count\(/.test(sql))).toEqual([false]);
  });
});

describe('composite keys', () => {
  test('take an argument for each part, and have a nodeId', async () => {
    const found = (await read('{ offer(product: "12-345", day: "2024-02-29") { nodeId percent } }')) as {
      nodeId: string;
    };
    expect(found).toMatchObject({ percent: 10 });
    expect(
      await read('query ($nodeId: ID!) { node(nodeId: $nodeId) { ... on Offer { day percent } } }', found),
    ).toEqual({
      day: '2024-02-29',
      percent: 10,
    });
  });

  test('are followed both ways, filtered and paged', async () => {
    const query = '{ offers { nodes { product { id } claims { nodes { offer { percent } } } } } }';
    expect(await read(query)).toEqual([
      { product: '12-345', claims: [10] },
      { product: '12-345', claims: [] },
    ]);
    expect(await statementsOf(query)).toBe(1);
    expect(await read('{ offers(where: { claims: { none: {} } }) { nodes { percent } } }')).toEqual([5]);
    expect(await paged('offers', '', 'percent')).toEqual([10, 5]);
  });
});
