import { setTimeout as sleep } from 'node:timers/promises';
import { createApp } from 'cladeql';
import pg from 'pg';
import { describeOnServer, outside, serverUrl, until } from '../database/databases.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { next } from './client.js';
import { newsroom } from './model.js';

const { config, Tag, Desk } = newsroom();
const hour = { maxAge: 3_600_000 };
let app: TestApp<string>;

beforeAll(async () => {
  const cache = { Tag: hour, Desk: hour, Article: hour, Slug: { maxAge: 1 } };
  app = await createTestApp({ ...config, cache, limits: { cachedResultBytes: 20_000 } }, { viewer: 'chief' });
});
beforeEach(async () => {
  await app.reset();
  await write(`createArticle(input: {
    title: "A", owner: "ann", desk: { create: { title: "D" } }, tags: { create: [{ name: "x" }] }
  }) { id }`);
});
afterAll(() => app.close());

const write = (fields: string) => app.data(`mutation { ${fields} }`);
const cost = async (query: string, options = {}) => (await app.execute(query, options)).statements.length;
const names = '{ tags { nodes { name } } }';
const named = (...all: string[]) => ({ tags: { nodes: all.map((name) => ({ name })) } });

async function prime(query: string, options = {}) {
  const data = await app.data(query, options);
  expect(await app.execute(query, options)).toEqual({ data, statements: [] });
  return data;
}

test('keeps lists, rows and counts of the types that ask for it, and of no other', async () => {
  expect(await prime(names)).toEqual(named('x'));
  await prime('{ tag(id: 1) { name } tags { totalCount } articles { nodes { desk { title } } } }');
  const [uncached, mixed] = ['{ posts { nodes { id } } }', '{ tag(id: 1) { posts { totalCount } } }'];
  expect([await cost(uncached), await cost(uncached)]).toEqual([1, 1]);
  expect([await cost(mixed), await cost(mixed)]).toEqual([2, 1]);
});

test('a write clears what read its table before it answers, and nothing else', async () => {
  const desks = '{ desks { nodes { title } } }';
  await prime(names);
  await prime(desks);
  await write('createTag(input: { name: "y" }) { id }');
  expect(await prime(names)).toEqual(named('x', 'y'));
  expect(await cost(desks)).toBe(0);
  await write('createDesk(input: { title: "E" }) { id }');
  await app.execute('mutation { createTag(input: { name: "z" }) { id } fail }');
  expect(await app.execute(names)).toEqual({ data: named('x', 'y'), statements: [] });
});

test.each([
  [
    'a filter',
    'tags(where: { posts: { some: { title: { eq: "A" } } } }) { totalCount }',
    'updatePost(id: 1, input: { title: "B" })',
  ],
  ['a pivot', 'article(id: 1) { tags { totalCount } }', 'updatePost(id: 1, input: { tags: { set: [] } })'],
  ['a cascade', 'articles { totalCount }', 'deleteDesk(id: 1)'],
  ['a cascade into a pivot', 'tags(where: { posts: { some: {} } }) { totalCount }', 'deleteDesk(id: 1)'],
  ['a conversion', 'articles { totalCount }', 'convertPost(id: 1, to: { video: { seconds: 1 } })'],
  ['a default filter', 'tags { totalCount }', 'updateTag(id: 1, input: { retired: true })'],
  ['a formula', 'desk(id: 1) { load }', 'deletePost(id: 1)'],
])('a write that reaches a result through %s clears it', async (_, field, mutation) => {
  const before = JSON.stringify(await prime(`{ ${field} }`));
  expect(before).toContain(':1}');
  await write(`${mutation} { id }`);
  expect(JSON.stringify(await prime(`{ ${field} }`))).toBe(before.replace(':1}', ':0}'));
});

test('viewers share a result only when their rules come to the same', async () => {
  const query = '{ articles { totalCount } }';
  expect(await prime(query, { viewer: 'ann' })).toEqual({ articles: { totalCount: 1 } });
  expect(await prime(query, { viewer: 'bo' })).toEqual({ articles: { totalCount: 0 } });
  await prime(names, { viewer: 'ann' });
  expect(await cost(names, { viewer: 'bo' })).toBe(0);
});

test('a transaction neither reads it nor fills it', async () => {
  const selection = '{ tags { nodes { name } } }';
  const rename = (name: string) =>
    `updatePost(id: 1, input: { tags: { update: { by: { id: 1 }, input: { name: "${name}" } } } })`;
  expect(await write(`a: ${rename('y')} ${selection} b: ${rename('z')} ${selection}`)).toEqual({
    a: named('y'),
    b: named('z'),
  });
  await app.execute(`mutation { ${rename('undone')} ${selection} fail }`);
  expect(await app.data(`{ article(id: 1) ${selection} }`)).toEqual({ article: named('z') });
});

test('is bounded in age and in bytes', async () => {
  const slugs = '{ slugs { totalCount } }';
  await app.data(slugs);
  await sleep(5);
  expect(await cost(slugs)).toBe(1);
  const byId = (id: number) => `{ tag(id: ${id}) { name } }`;
  for (let id = 1; id <= 60; id++) await app.data(byId(id));
  expect([await cost(byId(60)), await cost(byId(1))]).toEqual([0, 1]);
  await write(`updateTag(id: 1, input: { name: "${'x'.repeat(20_000)}" }) { id }`);
  expect([await cost(names), await cost(names)]).toEqual([1, 1]);
});

test('a write from outside is not seen until someone says so', async () => {
  await prime(names);
  await app.sql(`update tag set name = 'y'`);
  await app.invalidateCache(Desk);
  expect(await app.data(names)).toEqual(named('x'));
  await app.invalidateCache(Tag);
  expect(await prime(names)).toEqual(named('y'));
  await write('shout');
  expect(await prime(names)).toEqual(named('Y'));
  await app.sql(`update tag set name = 'z'`);
  await app.sql(`notify cladeql_changes, '{"v":1,"kind":"touched","table":"public.tag"}'`);
  await until(async () => JSON.stringify(await app.data(names)) === JSON.stringify(named('z')));
  await expect(app.invalidateCache(class {})).rejects.toThrow(/listed entities/);
});

test('refuses settings that cannot work', async () => {
  await expect(createApp({ ...config, cache: { Tags: hour } })).rejects.toThrow(/cache\.Tags.*no type has that name/s);
  await expect(createApp({ ...config, cache: { Tag: { maxAge: 0 } } })).rejects.toThrow(/cache\.Tag\.maxAge/);
  const orm = { onReserveConnection: () => Promise.resolve() };
  await expect(createApp({ ...config, orm, cache: { Tag: hour } })).rejects.toThrow(/onReserveConnection/);
});

describeOnServer('on a server', () => {
  const databaseName = async () => (await app.sql<{ name: string }>('select current_database() as name'))[0].name;

  test('a read that a write overtook is not kept', async () => {
    const events = await app.subscribe('subscription { tagChanged { kind } }');
    const blocker = new pg.Client({ connectionString: new URL(`/${await databaseName()}`, serverUrl).href });
    await blocker.connect();
    // Stands between the statement's snapshot and its rows.
    await blocker.query(`
      select pg_advisory_lock(7);
      alter table desk rename to desk_rows;
      create view desk as select * from desk_rows where pg_advisory_xact_lock_shared(7)::text = ''`);
    const query = '{ tags(where: { posts: { some: { desk: { title: { eq: "D" } } } } }) { nodes { name } } }';
    try {
      const slow = app.data(query);
      await until(async () => (await app.sql(`select 1 from pg_locks where objid = 7 and not granted`)).length > 0);
      await write('updateTag(id: 1, input: { name: "y" }) { id }');
      await next(events);
      await blocker.query('select pg_advisory_unlock(7)');
      expect(await slow).toEqual(named('x'));
      expect(await app.data(query)).toEqual(named('y'));
    } finally {
      await blocker.query('select pg_advisory_unlock_all(); drop view desk; alter table desk_rows rename to desk');
      await Promise.all([blocker.end(), events.return?.()]);
    }
  });

  test('is empty and unused while the listener is down', async () => {
    const name = await databaseName();
    await prime(names);
    await outside(serverUrl, `alter database "${name}" allow_connections false`);
    try {
      // The pool's connections have all read or written, and the listener's never has.
      await outside(
        serverUrl,
        `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}' and query ~ '^(listen |select 1$)'`,
      );
      await until(async () => (await cost(names)) === 1);
      await app.sql(`update tag set name = 'y'`);
      expect(await app.data(names)).toEqual(named('y'));
      expect(await cost(names)).toBe(1);
    } finally {
      await outside(serverUrl, `alter database "${name}" allow_connections true`);
    }
    await until(async () => (await cost(names)) === 0);
    expect(await app.data(names)).toEqual(named('y'));
  });
});
