import { defineEntity, p } from '@mikro-orm/core';
import { annotate, createApp, Extensible, type TypeDefinition } from 'cladeql';
import { findBreakingChanges, type GraphQLSchema, printSchema } from 'graphql';
import { violationOf } from '../../src/database/integrity/violations.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { comic, library } from './model.js';

const model = library();
let app: TestApp;
let original: GraphQLSchema;

const rows = async (sql: string) => (await app.sql<object>(sql)).map(Object.values);
const names = async () => (await app.definedTypes()).map(({ name }) => name);
const faultsOf = (definition: unknown) =>
  app.defineType(definition as TypeDefinition).then(
    () => 'accepted',
    (error) => {
      expect(error.extensions?.code ?? error).toBe('BAD_USER_INPUT');
      return error.extensions.fields.map(({ path }: { path: string[] }) => path.join('.')).sort();
    },
  );
const refusal = (sql: string) =>
  app.sql(sql).then(
    () => 'stored',
    (error) => {
      const violation = violationOf(app.orm.em, error.constraint, error.table);
      return violation ? `${violation.kind} ${violation.properties.join()}` : error;
    },
  );

beforeAll(async () => {
  app = await createTestApp({ ...model.config, runTimeTypes: { maxTypes: 8, maxFields: 20 } });
  original = app.schema;
  await app.sql("insert into item (kind, title, pages) values ('book', 'Old', 9)");
});
afterAll(() => app.close());

test('an extensible class has its family type from the start, and nothing is stored yet', async () => {
  expect(printSchema(original)).toMatch(/interface AnyBook[^]*interface AnyFee|interface AnyFee[^]*interface AnyBook/);
  expect(await app.definedTypes()).toEqual([]);
  expect(await rows("select 1 from pg_tables where tablename ~ '^cladeql'")).toEqual([]);
});

test('a subtype joins mixed lists, filters and mutations, and no stored row is touched', async () => {
  const storage = "select ctid::text, xmin::text, pg_relation_filenode('item')::text from item where title = 'Old'";
  const before = await rows(storage);
  expect(await app.defineType(comic)).toEqual(comic);
  expect(await rows(storage)).toEqual(before);
  expect(app.schema.getType('Comic')?.description).toBe("It's drawn.");

  await app.data(`mutation { createComic(input: {
    title: "Ink", pages: 32, artist: "Mo", issue: 1, shelf: { create: { label: "A" } }, tags: { create: [{ name: "art" }] }
  }) { id } }`);
  expect(
    await app.data(`{
      items { nodes { __typename title ... on Comic { artist } } }
      books(only: [Comic], where: { asComic: { artist: { eq: "Mo" } } }) { nodes { pages tags { nodes { name } } } }
      shelves { nodes { items { countByType { type count } } } }
      comicByIssue(issue: 1) { title }
    }`),
  ).toEqual({
    items: {
      nodes: [
        { __typename: 'Book', title: 'Old' },
        { __typename: 'Comic', title: 'Ink', artist: 'Mo' },
      ],
    },
    books: { nodes: [{ pages: 32, tags: { nodes: [{ name: 'art' }] } }] },
    shelves: { nodes: [{ items: { countByType: [{ type: 'Comic', count: 1 }] } }] },
    comicByIssue: { title: 'Ink' },
  });
});

test("the parent's constraints hold for it, and so do its own", async () => {
  expect(await refusal("insert into loan (book_id, about_type, about_id) values (2, 'item', 2)")).toBe('stored');
  expect(await refusal('update item set pages = null where id = 2')).toBe('required pages');
  expect(await refusal('update item set cladeql_1_1 = null')).toBe('required artist');
  expect(await refusal("update item set kind = 'disc' where id = 2")).toBe('restriction book');
  expect(await refusal("update item set kind = 'cladeql:Disc:1' where id = 1")).toBe('type kind');
  const { errors } = await app.execute(
    'mutation { createComic(input: { title: "Copy", pages: 1, artist: "Mo", issue: 1 }) { id } }',
  );
  expect(errors).toMatchObject([{ extensions: { code: 'CONFLICT' }, message: expect.stringContaining('issue') }]);
  expect(JSON.stringify(errors)).not.toContain('cladeql_');
});

test('a fault of the whole definition has no path in its message', async () => {
  await expect(app.defineType('Comic' as never)).rejects.toMatchObject({
    message: 'A definition is an object with a name.',
  });
});

test('a row converts into it and out of it', async () => {
  const convert = (to: string) => app.data(`mutation { it: convertItem(id: 1, to: ${to}) { __typename } }`);
  expect(await convert('{ comic: { artist: "Jo" } }')).toEqual({ it: { __typename: 'Comic' } });
  expect(await convert('{ book: {} }')).toEqual({ it: { __typename: 'Book' } });
});

test('code gets instances of the parent, with the given names', async () => {
  const [found] = await app
    .createContext()
    .repository(model.Book)
    .find({ where: { title: { eq: 'Ink' } } });
  expect(found).toBeInstanceOf(model.Book);
  expect((found as { artist?: string }).artist).toBe('Mo');
});

test('an entity of its own holds every type of field, and relations', async () => {
  const values = {
    String: "'; drop table item; --",
    Int: 3,
    Float: 0.5,
    Boolean: true,
    BigInt: '9007199254740993',
    Decimal: '12345678901234567890.125',
    Date: '2001-02-03',
    DateTime: '2001-02-03T04:05:06.007Z',
    Time: '04:05:06',
    UUID: '123e4567-e89b-42d3-a456-426614174000',
    JSON: { a: [1] },
    Enum: 'select',
  };
  const fields = Object.keys(values).map((type) => ({
    name: `a${type}`,
    type,
    values: type === 'Enum' ? ['select', 'drop'] : null,
  }));
  const relations = [
    { name: 'comic', target: 'Comic', required: true },
    { name: 'previous', target: 'Review' },
    { name: 'tags', target: 'Tag', many: true },
  ];
  await app.defineType({ name: 'Review', fields, relations } as never);
  const scalars = Object.fromEntries(Object.entries(values).map(([type, value]) => [`a${type}`, value]));
  const comicKey = { comic: { connect: { id: 2 } } };
  const input = { ...scalars, ...comicKey, previous: { create: comicKey }, tags: { connect: [{ name: 'art' }] } };
  const selection = `${Object.keys(scalars).join(' ')} comic { artist } previous { aInt } tags { totalCount }`;
  expect(
    await app.data(`mutation ($input: ReviewCreateInput!) { createReview(input: $input) { ${selection} } }`, {
      variables: { input },
    }),
  ).toEqual({
    createReview: { ...scalars, comic: { artist: 'Mo' }, previous: { aInt: null }, tags: { totalCount: 1 } },
  });
  expect(await refusal('delete from item where id = 2')).toBe('reference comic');
});

test('a table-per-type subtype gets a table, and shows what its decorated parent shows', async () => {
  await app.defineType({ name: 'LateFee', parent: 'Fee', fields: [{ name: 'days', type: 'Int', required: true }] });
  await app.data(`mutation {
    createLateFee(input: { reason: "late", days: 3, shelves: { connect: [{ id: 1 }] }, tags: { connect: [{ name: "art" }] } }) { id }
    updateLateFee(id: 1, input: { days: 4 }) { id }
    createLoan(input: { about: { connect: { fee: { id: 1 } } } }) { id }
  }`);
  expect(
    await app.data(
      '{ fees { nodes { loudReason shelves { totalCount } tags { totalCount } ... on LateFee { days } } } }',
    ),
  ).toEqual({
    fees: { nodes: [{ loudReason: 'LATE', shelves: { totalCount: 1 }, tags: { totalCount: 1 }, days: 4 }] },
  });
  const loaded = await app.orm.em.fork().findOneOrFail(model.Fee, 1, { populate: ['shelves', 'tags'] });
  expect([loaded.shelves.length, loaded.tags.length]).toEqual([1, 1]);
  expect((await app.execute('{ lateFees { nodes { memo } } }')).errors?.[0].message).toContain('memo');
});

test('an abstract parent gets its first subtype', async () => {
  await app.defineType({ name: 'Radio', parent: 'Gadget' });
  await app.data('mutation { createItem(input: { radio: { title: "FM" } }) { id } }');
  expect(await app.data('{ gadgets { nodes { __typename } } }')).toEqual({
    gadgets: { nodes: [{ __typename: 'Radio' }] },
  });
});

test('a redefinition adds fields, and the same one again changes nothing', async () => {
  const { schema } = app;
  await app.defineType(comic);
  expect(app.schema).toBe(schema);
  await app.defineType({ ...comic, fields: [{ name: 'colour', type: 'Boolean' }, ...comic.fields] });
  expect(await app.data('mutation { updateComic(id: 2, input: { colour: true }) { artist issue colour } }')).toEqual({
    updateComic: { artist: 'Mo', issue: 1, colour: true },
  });
});

const text = (name: string) => ({ name, type: 'String' });

test.each([
  [null, ['']],
  [{ name: 'x"; drop', parent: 'Disc', extra: 1 }, ['', 'name', 'parent']],
  [{ name: 'Shelf' }, ['name']],
  [{ name: 'BookWhere' }, ['name']],
  [{ name: 'Shelves' }, ['name']],
  [{ name: 'Zine', parent: 'Comic' }, ['parent']],
  [{ name: 'Zine', description: 'a\0b', fields: 'none', relations: [7] }, ['description', 'fields', 'relations.0']],
  [
    {
      name: 'Zine',
      parent: 'Book',
      fields: ['pages', 'constructor', '__proto__', "a'b", 'or', 'kind', 'x', 'x'].map(text),
    },
    ['0', '1', '2', '2', '3', '4', '5', '7'].map((index) => `fields.${index}.name`),
  ],
  [
    {
      name: 'Zine',
      fields: [
        { name: 'a', type: 'Money' },
        { name: 'b', type: 'Enum' },
        { name: 'c', type: 'Enum', values: ["o'k"] },
      ],
      relations: [
        { name: 'd', target: 'Nothing' },
        { name: 'e', target: 'Tag', many: true, required: true },
      ],
    },
    ['fields.0.type', 'fields.1.values', 'fields.2.values.0', 'relations.0.target', 'relations.1.required'],
  ],
  [{ name: 'Zine', fields: Array.from({ length: 21 }, (_, index) => text(`f${index}`)) }, ['fields']],
  [
    {
      name: 'Comic',
      fields: [{ name: 'artist', type: 'Int', required: true }, text('colour'), { ...text('ink'), required: true }],
    },
    ['fields', 'fields.0.type', 'fields.1.type', 'fields.2.required', 'parent'],
  ],
])('%j is refused at %j', async (definition, paths) => {
  const [schema, before] = [app.schema, await app.definedTypes()];
  expect([...new Set(await faultsOf(definition))]).toEqual([...new Set(paths)]);
  expect(app.schema).toBe(schema);
  expect(await app.definedTypes()).toEqual(before);
});

test("a resolver defines a type in its mutation's transaction", async () => {
  const variables = { json: JSON.stringify({ name: 'Atlas', parent: 'Book', fields: [text('region')] }) };
  const failed = await app.execute('mutation ($json: String!) { submitForm(json: $json) fail }', { variables });
  expect(failed.errors?.map(({ message }) => message)).toEqual(['On purpose.']);
  expect(await names()).not.toContain('Atlas');
  expect(app.schema.getType('Atlas')).toBeUndefined();

  expect(await app.data('mutation ($json: String!) { submitForm(json: $json) }', { variables })).toEqual({
    submitForm: ['Comic', 'Review', 'LateFee', 'Radio', 'Atlas'],
  });
  expect(await app.data('{ atlases { totalCount } }')).toEqual({ atlases: { totalCount: 0 } });
});

test('requests that run during definitions all succeed', async () => {
  let defining = true;
  const client = async () => {
    let count = 0;
    for (; defining; count++) {
      await app.data(
        'mutation { createBook(input: { title: "Busy", pages: 1, shelf: { connect: { id: 1 } } }) { id } }',
      );
    }
    return count;
  };
  const clients = Promise.all([client(), client()]);
  await Promise.all(
    ['Map', 'Score'].map((name) => app.defineType({ name, parent: 'Book', fields: [text('note')] } as never)),
  ).finally(() => (defining = false));
  const [first, second] = await clients;
  expect(await rows("select count(*)::int from item where title = 'Busy'")).toEqual([[first + second]]);
});

test('the number of types is bounded', async () => {
  await app.defineType({ name: 'Memo' });
  await expect(app.defineType({ name: 'Ninth' })).rejects.toMatchObject({ extensions: { code: 'LIMIT_EXCEEDED' } });
});

test('no existing GraphQL name has changed, and no given name is in the database or the mapping', async () => {
  expect(findBreakingChanges(original, app.schema)).toEqual([]);
  expect(printSchema(app.schema)).not.toContain('cladeql');
  const catalog = await rows(`select relname::text from pg_class union select attname from pg_attribute
    union select pg_get_constraintdef(oid) from pg_constraint union select kind from item`);
  const mapping = [...app.orm.getMetadata()].flatMap((meta) => [meta.className, ...Object.keys(meta.properties)]);
  expect([...catalog.flat(), ...mapping].filter((name) => /comic|artist|review|latefee|atlas/i.test(name))).toEqual([]);
});

test('dev leaves its tables and columns alone', async () => {
  expect(await syncSchema(app.internals.database)).toEqual({ migrated: [], statements: [], skipped: [] });
});

test("a test app's reset empties their tables too", async () => {
  await app.sql('insert into cladeql_type_0008 default values');
  await app.reset();
  expect(await app.data('{ memos { totalCount } }')).toEqual({ memos: { totalCount: 0 } });
});

test('a class with no room for subtypes is a start-up error', async () => {
  const Lone = defineEntity({ name: 'Lone', properties: { id: p.integer().primary() } });
  annotate(Lone, { class: [Extensible()] });
  await expect(createApp({ entities: [Lone] })).rejects.toThrow(
    'Lone: it is @Extensible(), but its mapping has no inheritance',
  );
});

test('an app that does not use the feature is told how to turn it on, with no connection made', async () => {
  const Plain = defineEntity({ name: 'Plain', properties: { id: p.integer().primary() } });
  const plain = await createApp({ entities: [Plain] });
  await expect(plain.defineType({ name: 'Zine' })).rejects.toThrow('runTimeTypes');
  expect(await plain.definedTypes()).toEqual([]);
  await plain.close();
});
