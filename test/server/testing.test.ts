import { execute, parse } from 'graphql';
import { createTestApp, type TestApp } from '../support/app.js';
import { config, Post } from './model.js';

let app: TestApp;
const titles = '{ posts { nodes { id title } } }';

beforeAll(async () => {
  // The configuration's own database must never be opened.
  const elsewhere = { orm: { dbName: 'real', host: '127.0.0.1', port: 1 }, database: { url: 'not even a URL' } };
  app = await createTestApp({ ...config, ...elsewhere }, { seed: true, viewer: { id: 1 } });
});
afterAll(() => app.close());

test('a result has the statements that its own operation ran', async () => {
  const [two, none] = await Promise.all([
    app.execute('{ posts { totalCount } authors { totalCount } }'),
    app.execute(parse('{ __typename }')),
  ]);
  expect(two.statements.map(({ rows }) => rows)).toEqual([1, 1]);
  expect(none).toStrictEqual({ data: { __typename: 'Query' }, statements: [] });
});

test("the viewer is the app's unless another is named", async () => {
  expect(await app.data('{ whoami }')).toEqual({ whoami: '{"id":1}' });
  expect(await app.as({ id: 2 }).data('{ whoami }')).toEqual({ whoami: '{"id":2}' });
  expect(await app.data('{ whoami }', { viewer: null })).toEqual({ whoami: 'null' });
});

test('a test sees what went wrong', async () => {
  await expect(app.data('{ badSql }')).rejects.toThrow('secret_column');
});

test('seed, sql and reset', async () => {
  const seeded = await app.data(titles);
  await app.seed(({ em }) => em.create(Post, { title: "It's $1?" }));
  expect(await app.sql('select id from post where title = $1', ["It's $1?"])).toEqual([{ id: 3 }]);
  await app.reset();
  expect(await app.data(titles)).toEqual(seeded);
  expect(app.logs).toEqual([]);
});

test("a context serves scripts and the user's own executor", async () => {
  expect(await app.createContext().repository(Post).count()).toBe(2);
  const result = await execute({ schema: app.schema, document: parse(titles), contextValue: app.createContext() });
  expect(result).toEqual({ data: await app.data(titles) });
});

test('two apps on the same classes share no data, and one on a server leaves no database behind', async () => {
  const other = await createTestApp(config);
  expect(await other.data(titles)).toEqual({ posts: { nodes: [] } });
  const [{ name }] = await other.sql<{ name: string }>('select current_database() as name');
  await other.close();
  const others = await app.sql('select from pg_database where datname = $1 and datname <> current_database()', [name]);
  expect(others).toEqual([]);
});
