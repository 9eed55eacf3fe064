import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'cladeql';
import { Ctx, Mutation, Resolver } from 'type-graphql';
import { startPostgres } from '../scripts/postgres.mjs';
import { openApp } from '../src/app/open-app.js';
import type { RunningApp } from '../src/app/running-app.js';
import { syncSchema } from '../src/database/migrations/sync-schema.js';
import { post, send } from '../test/server/client.js';
import { config, Extras, Post } from '../test/server/model.js';

@Resolver()
class Writer {
  @Mutation(() => Boolean)
  write(@Ctx() { em }: Context): boolean {
    return Boolean(em.create(Post, { title: 'New' }));
  }
}

let primary: Awaited<ReturnType<typeof startPostgres>>;
let replica: typeof primary;
let app: RunningApp;
let url: string;

async function until(holds: () => Promise<boolean>): Promise<void> {
  for (let tries = 0; !(await holds()); tries++) {
    if (tries === 200) throw new Error(`It never came true: ${String(holds)}`);
    await sleep(50);
  }
}

beforeAll(async () => {
  primary = await startPostgres();
  const setup = await openApp(config, { databaseUrl: primary.url });
  await syncSchema(setup.database).finally(() => setup.close());
  replica = await primary.startReplica();
  const database = { url: primary.url, replicas: [replica.url] };
  app = await openApp({ ...config, resolvers: [Extras, Writer], database, logger: { level: 'silent' } });
  ({ url } = await app.listen({ port: 0 }));
});
afterAll(async () => {
  await app.close();
  await primary.destroy();
});

test('a client reads its own write while the replica lags, by header, by cookie and in process', async () => {
  const query = '{ posts { totalCount } }';
  const count = async (headers = {}) => (await post(url, query, headers)).json.data.posts.totalCount;
  await replica.query('select pg_wal_replay_pause()');
  const { headers } = await post(url, 'mutation { write }');
  await until(async () => (await count()) === 0);
  expect(await count({ 'cladeql-position': headers['cladeql-position'] })).toBe(1);
  expect(await count({ cookie: `other=1; ${headers['set-cookie']?.[0]?.split(';')[0]}` })).toBe(1);

  await app.execute('mutation { write }');
  expect(await app.execute(query)).toEqual({ data: { posts: { totalCount: 2 } } });
});

test('a statement is cancelled when its client leaves', async () => {
  const running = async () => {
    const sql = "select 1 from pg_stat_activity where wait_event = 'PgSleep'";
    return (await app.orm.em.fork().execute(sql)).length;
  };
  const leaving = new AbortController();
  const body = JSON.stringify({ query: '{ sleep(seconds: 25) }' });
  const sent = send(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
    signal: leaving.signal,
  });
  await until(async () => (await running()) === 1);
  leaving.abort();
  await expect(sent).rejects.toThrow('aborted');
  await until(async () => (await running()) === 0);
});
