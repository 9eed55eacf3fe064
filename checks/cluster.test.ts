import 'reflect-metadata';
import { pino } from 'pino';
import { startPostgres } from '../scripts/postgres.mjs';
import { openApp } from '../src/app/open-app.js';
import { syncSchema } from '../src/database/migrations/sync-schema.js';
import { Resources, until } from '../test/database/databases.js';
import { ask, connect, next, subscribe } from '../test/live/client.js';
import { newsroom } from '../test/live/model.js';

const resources = new Resources();
let primary: Awaited<ReturnType<typeof startPostgres>>;
let replica: typeof primary;
let writer: string;
let reader: string;

async function startServer() {
  const database = { url: primary.url, replicas: [replica.url] };
  const config = { ...newsroom().config, database, cache: { Tag: { maxAge: 3_600_000 } } };
  const app = await openApp(config, { dev: true, logger: pino({ level: 'silent' }) });
  resources.add(() => app.close());
  await syncSchema(app.database);
  return (await app.listen({ port: 0 })).url;
}

async function send(url: string, query: string, headers = {}) {
  const body = JSON.stringify({ query });
  const response = await fetch(url, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers },
  });
  const { data, errors, extensions } = await response.json();
  const position = response.headers.get('cladeql-position');
  return { data, errors, cost: extensions.statements.length, after: { 'cladeql-position': position } };
}

async function replayed() {
  const [{ position }] = await primary.query('select pg_current_wal_lsn() as position');
  await until(async () => (await replica.query('select 1 where pg_last_wal_replay_lsn() >= $1', [position])).length);
}

async function whilePaused(work: () => Promise<void>) {
  await replayed();
  await replica.query('select pg_wal_replay_pause()');
  await until(async () => (await replica.query(`select 1 where pg_get_wal_replay_pause_state() = 'paused'`)).length);
  await work().finally(() => replica.query('select pg_wal_replay_resume()'));
}

async function listenTo(url: string, query: string) {
  const client = connect(url);
  resources.add(() => client.dispose());
  return subscribe(client, query);
}

beforeAll(async () => {
  primary = await startPostgres({ settings: { fsync: 'off' } });
  resources.add(() => primary.destroy());
  replica = await primary.startReplica();
  writer = await startServer();
  reader = await startServer();
  await replayed();
});
afterAll(() => resources.close());

const createTag = (name: string, more = '') => `mutation { createTag(input: { name: "${name}" }) { id } ${more} }`;
const countOf = (name: string) => `{ tags(where: { name: { eq: "${name}" } }) { totalCount } }`;
const counted = (totalCount: number, cost: number) => ({ data: { tags: { totalCount } }, cost });

test('a write through one server reaches a subscriber on the other and clears its cache, ahead of the replica', async () => {
  const events = await listenTo(reader, 'subscription { tagChanged { kind node { name } } }');
  expect(await send(reader, countOf('news'))).toMatchObject(counted(0, 1));
  expect(await send(reader, countOf('news'))).toMatchObject(counted(0, 0));
  await whilePaused(async () => {
    await send(writer, createTag('news'));
    expect(await next(events)).toEqual({ kind: 'CREATED', node: { name: 'news' } });
    expect(await send(reader, countOf('news'))).toMatchObject(counted(1, 1));
    expect(await send(reader, countOf('news'))).toMatchObject(counted(1, 0));
  });
});

test('a write that is rolled back does neither', async () => {
  const tags = await listenTo(reader, 'subscription { tagChanged { node { name } } }');
  const slugs = await listenTo(reader, 'subscription { slugChanged { kind } }');
  await send(reader, countOf('undone'));
  expect((await send(writer, createTag('undone', 'fail'))).data).toBeNull();
  // Notices arrive in the order of their commits.
  await send(writer, 'mutation { createSlug(input: { path: "later" }) { path } }');
  await next(slugs);
  expect(await send(reader, countOf('undone'))).toMatchObject(counted(0, 0));
  await send(writer, createTag('done'));
  expect(await next(tags)).toEqual({ node: { name: 'done' } });
});

test('a client reads its own write while replay is paused', async () => {
  const [create, desks] = ['mutation { createDesk(input: { title: "D" }) { id } }', '{ desks { totalCount } }'];
  await whilePaused(async () => {
    const { after } = await send(writer, create);
    expect((await send(reader, desks)).data).toEqual({ desks: { totalCount: 0 } });
    expect((await send(reader, desks, after)).data).toEqual({ desks: { totalCount: 1 } });

    const client = connect(reader);
    resources.add(() => client.dispose());
    await subscribe(client, 'subscription { deskChanged { kind } }');
    await ask(client, create);
    expect((await ask(client, desks)).data).toEqual({ desks: { totalCount: 2 } });
  });
});

test('a cache that has not heard of a write is passed over for the client that made it', async () => {
  await send(reader, countOf('unheard'));
  await primary.query(`insert into tag (name) values ('unheard')`);
  const [after] = await primary.query(`select (pg_current_wal_insert_lsn() - '0/0')::text as "cladeql-position"`);
  expect(await send(reader, countOf('unheard'))).toMatchObject(counted(0, 0));
  expect(await send(reader, countOf('unheard'), after)).toMatchObject(counted(1, 1));
  expect(await send(reader, countOf('unheard'), after)).toMatchObject(counted(1, 0));
});

test('stopping the replica loses no read', async () => {
  await replayed();
  const slugs = '{ slugs { totalCount } }';
  const { data } = await send(reader, slugs);
  const answers: unknown[] = [];
  let reading = true;
  const clients = [writer, reader, writer, reader].map(async (url) => {
    while (reading) answers.push(await send(url, slugs).then((answer) => answer.errors ?? answer.data));
  });
  await until(() => answers.length > 40);
  expect(
    await replica.query(`select 1 from pg_stat_activity where query like '%"slug"%' and pid <> pg_backend_pid()`),
  ).not.toEqual([]);
  await replica.kill();
  const atStop = answers.length;
  await until(() => answers.length > atStop + 40);
  reading = false;
  await Promise.all(clients);
  expect(answers).toEqual(answers.map(() => data));
});
