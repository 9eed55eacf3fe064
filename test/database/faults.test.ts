import { writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import pino from 'pino';
import { findProgram, startPostgres } from '../../scripts/postgres.mjs';
import type { Database, SessionOptions } from '../../src/database/database.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import type { DatabaseOptions } from '../../src/database/options.js';
import { coded, gate, Resources, rows, serverUrl, until } from './databases.js';
import { Note } from './model.js';

// These stop and start servers, so they have their own rather than the one at TEST_DATABASE_URL.
const describeWith = (program: string) => (serverUrl && findProgram(program) ? describe : describe.skip);

describeWith('initdb')('with servers of our own', () => {
  const resources = new Resources();
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let logs: string[];

  const open = (options: Partial<DatabaseOptions> = {}) =>
    resources.open({
      entities: [Note],
      url: server.url,
      logger: pino({}, { write: (line) => logs.push(line) }),
      ...options,
    });
  const sleepers = () => server.query("select pid from pg_stat_activity where wait_event = 'PgSleep'");
  const untilSleepers = (count: number) => until(async () => (await sleepers()).length === count);
  const terminate = (where: string) =>
    server.query(
      `select pg_terminate_backend(pid, 5000) from pg_stat_activity where application_name = 'cladeql' and ${where}`,
    );
  const outcome = (promise: Promise<unknown>) => promise.catch((error) => error);

  function write(database: Database, text: string, options?: SessionOptions) {
    const session = database.session(options);
    return session.transaction(async () => void session.em.create(Note, { text }));
  }

  beforeAll(async () => {
    logs = [];
    server = await startPostgres({ settings: { fsync: 'off', timezone: 'Asia/Tokyo', datestyle: 'German' } });
    await syncSchema(await open());
  });
  beforeEach(async () => {
    logs = [];
    await server.query('truncate note');
  });
  afterEach(() => resources.close());
  afterAll(() => server.destroy());

  test('a wrong password and a missing database are named, and an odd password works as typed', async () => {
    await server.query("create role odd login password 'p@ss/w#rd?'");
    writeFileSync(
      join(server.folder, 'data/pg_hba.conf'),
      'host all odd all scram-sha-256\nhost all,replication all all trust\n',
    );
    await server.restart();
    const connectTo = async (credentials: string, name = 'postgres') =>
      (await open({ url: `postgres://${credentials}@127.0.0.1:${server.port}/${name}` })).connect();
    await connectTo('odd:p@ss/w#rd?');
    const wrong = await outcome(connectTo('odd:secret'));
    expect(wrong).toMatchObject({ name: 'SetupError', message: expect.stringContaining('user or password is wrong') });
    expect(wrong.message).not.toContain('secret');
    await expect(connectTo('odd')).rejects.toThrow('wants a password');
    await expect(connectTo('postgres', 'absent')).rejects.toThrow('database "absent" does not exist. Create it');
  });

  test('a server before 15 is refused', async () => {
    await server.query(`create schema old; create role old login; grant usage on schema old to old;
      create function old.current_setting(text) returns text return '14.9'; alter role old set search_path = old, pg_catalog`);
    const database = await open({ url: server.url.replace('//postgres', '//old') });
    await expect(database.connect()).rejects.toThrow('runs PostgreSQL 14. cladeql needs 15 or later.');
  });

  test('killing an idle connection fails no request, and killing a busy one only its own', async () => {
    const database = await open();
    await Promise.all([1, 2, 3].map(() => rows(database, 'select pg_sleep(0.05)')));
    await terminate('true');
    await until(() => logs.length === 3);
    expect(await rows(database, 'select 1')).toEqual([['1']]);

    const [victim, bystander] = ['select pg_sleep(50)', 'select 2 from pg_sleep(1)'].map((text) =>
      outcome(rows(database, text)),
    );
    await untilSleepers(2);
    await terminate("query like '%(50)'");
    expect(await victim).toMatchObject({ ...coded('UNAVAILABLE', true), cause: { code: '57P01' } });
    expect(await bystander).toEqual([['2']]);
  });

  test('a transaction whose connection dies stores nothing, and frees its place in the pool', async () => {
    const database = await open({ settings: { poolSize: 1 } });
    const session = database.session();
    const attempt = session.transaction(async () => {
      await session.em.insert(Note, { text: 'half' });
      await terminate("state = 'idle in transaction'");
      await until(() => logs.length > 0);
    });
    await expect(attempt).rejects.toMatchObject(coded('UNAVAILABLE', true));
    await write(database, 'whole');
    expect(await rows(database, 'select text from note')).toEqual([['whole']]);
  });

  test('a commit with no answer is not called retryable', async () => {
    await server.query(`create table slow (id int); create function nap() returns trigger language plpgsql as 'begin perform pg_sleep(50); return null; end';
      create constraint trigger nap after insert on slow initially deferred for each row execute function nap()`);
    const session = (await open()).session();
    const attempt = outcome(session.transaction(() => session.em.execute('insert into slow values (1)')));
    await untilSleepers(1);
    await terminate("query = 'commit'");
    expect((await attempt).extensions).toEqual({ code: 'UNAVAILABLE' });
    expect((await attempt).message).toContain('may or may not');
  });

  test('service, readiness and listening resume after a crash', async () => {
    const database = await open();
    const heard: string[] = [];
    await database.listen(
      'news',
      (payload) => heard.push(payload),
      () => heard.push('gap'),
    );
    await write(database, 'kept');
    expect(await database.ping()).toBe(true);
    await server.kill();
    await expect(rows(database, 'select 1')).rejects.toMatchObject(coded('UNAVAILABLE', true));
    expect(await database.ping()).toBe(false);
    await server.start();
    expect([await database.ping(), await rows(database, 'select text from note')]).toEqual([true, [['kept']]]);
    await until(() => heard.length > 0);
    await server.query("notify news, 'again'");
    await until(() => heard.length > 1);
    expect(heard).toEqual(['gap', 'again']);
  });

  test('a network that goes silent is noticed', async () => {
    const sockets: Socket[] = [];
    const relay = createServer((near) => {
      const far = connect(server.port, '127.0.0.1');
      for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
      near.pipe(far).pipe(near);
    }).listen(0, '127.0.0.1');
    await once(relay, 'listening');
    resources.add(() => [relay.close(), ...sockets.map((socket) => socket.destroy())]);
    const url = `postgres://postgres@127.0.0.1:${(relay.address() as AddressInfo).port}/postgres`;
    const database = await open({ url, limits: { statementTimeout: 500 } });
    await database.connect();
    for (const socket of sockets) socket.unpipe();
    await expect(rows(database, 'select 1')).rejects.toMatchObject(coded('UNAVAILABLE', true));
    expect(await rows(database, 'select 1')).toEqual([['1']]);
  });

  test('a full pool makes requests wait a bounded time, and leaves readiness alone', async () => {
    const database = await open({ settings: { poolSize: 1 }, limits: { connectionTimeout: 1_000 } });
    const [begun, finish] = [gate(), gate()];
    const holder = database.session().transaction(() => (begun.open(), finish.opened));
    await begun.opened;
    const leaver = database.session({ signal: AbortSignal.timeout(10) }).query({ text: 'select 1', values: [] });
    await expect(leaver).rejects.toThrow('cancelled');
    await expect(rows(database, 'select 1')).rejects.toMatchObject(coded('UNAVAILABLE', true));
    expect(await database.ping()).toBe(true);
    finish.open();
    await holder;
  });

  test('a server with room for fewer connections than the pool serves every request', async () => {
    await server.query('create role scarce login connection limit 2');
    const database = await open({ url: server.url.replace('//postgres', '//scarce') });
    await database.connect();
    const results = await Promise.all(Array.from({ length: 20 }, () => rows(database, 'select 1 from pg_sleep(0.01)')));
    expect(results).toEqual(Array(20).fill([['1']]));
  });

  function testLimits(url: () => string) {
    test('dates do not depend on the settings of the server', async () => {
      const database = await open({ url: url() });
      const read = () => rows(database, "select '2024-03-01 00:00+00'::timestamptz from pg_sleep(0.02)");
      for (let round = 0; round < 2; round++) {
        expect(await Promise.all([read(), read(), read()])).toEqual(Array(3).fill([['2024-03-01 00:00:00+00']]));
      }
    });

    test('a slow statement is stopped on the server, unless it is maintenance', async () => {
      const database = await open({ url: url(), limits: { statementTimeout: 300 } });
      await expect(rows(database, 'select pg_sleep(500)')).rejects.toMatchObject({
        ...coded('LIMIT_EXCEEDED'),
        cause: { code: '57014' },
      });
      const session = database.session();
      await expect(session.transaction(() => session.em.execute('select pg_sleep(500)'))).rejects.toMatchObject(
        coded('LIMIT_EXCEEDED'),
      );
      expect(await sleepers()).toEqual([]);
      expect(await database.maintain((em) => em.execute('select 1 as done from pg_sleep(0.6)'))).toEqual([{ done: 1 }]);
    });

    test('a statement is cancelled when its client leaves', async () => {
      const database = await open({ url: url(), settings: { poolSize: 1 }, limits: { statementTimeout: 500_000 } });
      const controller = new AbortController();
      const running = outcome(
        database.session({ signal: controller.signal }).query({ text: 'select pg_sleep(500)', values: [] }),
      );
      await untilSleepers(1);
      const next = rows(database, 'select 1 from pg_sleep(0.1)');
      controller.abort();
      expect(await running).toMatchObject({ message: 'The request was cancelled.', cause: { code: '57014' } });
      expect([await next, await sleepers()]).toEqual([[['1']], []]);
    });
  }

  describe('directly', () => testLimits(() => server.url));

  describeWith('pgbouncer')('through PgBouncer in transaction mode', () => {
    let url: string;
    beforeAll(async () => void ({ url } = await server.startPgBouncer({ default_pool_size: 3 })));

    testLimits(() => url);

    test.each([true, false])('reads and writes work with preparedStatements: %s', async (preparedStatements) => {
      const database = await open({ url, settings: { preparedStatements } });
      const numbers = Array.from({ length: 200 }, (_, index) => String(index));
      const results = await Promise.all(
        numbers.map((n) => write(database, n).then(() => rows(database, 'select text from note where text = $1', n))),
      );
      expect(results.flat(2)).toEqual(numbers);
      // A PgBouncer from 1.21 on may keep prepared statements, and then there is nothing to say.
      expect(logs.filter((line) => line.includes('prepared statements')).length).toBeLessThanOrEqual(
        Number(preparedStatements),
      );
      expect(await rows(database, "select current_setting('plan_cache_mode')")).toEqual([['auto']]);
    });

    test('listening needs the direct URL', async () => {
      const heard: string[] = [];
      const listen = (database: Database) =>
        database.listen(
          'news',
          (payload) => heard.push(payload),
          () => undefined,
        );
      await expect(listen(await open({ url }))).rejects.toThrow('Set database.directUrl');
      const database = await open({ url, settings: { directUrl: server.url } });
      await listen(database);
      await rows(database, "select pg_notify('news', 'hello')");
      await until(() => heard.length > 0);
      expect(heard).toEqual(['hello']);
    });

    test('without the direct URL, tables are still changed once, and no lock stays behind', async () => {
      const databases = await Promise.all([1, 2].map(() => open({ url, orm: { schema: 'bounced' } })));
      const results = await Promise.all(databases.map((database) => syncSchema(database)));
      expect(results.map(({ statements }) => statements.length > 0).sort()).toEqual([false, true]);
      expect(await server.query("select 1 from pg_locks where locktype = 'advisory'")).toEqual([]);
    });
  });

  describe('with a replica', () => {
    let replica: typeof server;
    let database: Database;
    const statement = { text: 'select pg_is_in_recovery(), count(*) from note', values: [] };
    const read = async (readAfter?: string) => (await database.session({ readAfter }).query(statement))[0].join();

    beforeAll(async () => void (replica = await server.startReplica()));
    beforeEach(async () => {
      await replica.start();
      database = await open({ settings: { replicas: [replica.url] } });
      await database.connect();
      await until(async () => (await read()) === 't,0');
    });

    test('a client reads its own write while replay is paused, and moves back once it is replayed', async () => {
      await replica.query('select pg_wal_replay_pause()');
      await until(
        async () => (await replica.query('select pg_get_wal_replay_pause_state() as state'))[0].state === 'paused',
      );
      let position: string | undefined;
      const session = database.session({ onCommit: (given) => (position = given) });
      await session.transaction(async () => {
        await session.em.insert(Note, { text: 'mine' });
        expect(await session.query(statement)).toEqual([['f', '1']]);
      });
      expect(await session.query(statement)).toEqual([['f', '1']]);
      expect([await read(), await read(position), await read('primary'), await read("'; nonsense")]).toEqual([
        't,0',
        'f,1',
        'f,1',
        'f,1',
      ]);
      await replica.query('select pg_wal_replay_resume()');
      await until(async () => (await read(position)) === 't,1');
    });

    test('stopping it loses no read, and it is used again when it returns', async () => {
      const slow = rows(database, 'select pg_is_in_recovery() from pg_sleep(1)');
      let stopped = false;
      const readers = [1, 2, 3].map(async () => {
        while (!stopped) await read();
        return read();
      });
      await replica.kill();
      stopped = true;
      expect([await slow, await Promise.all(readers)]).toEqual([[['f']], ['f,0', 'f,0', 'f,0']]);
      expect(logs.filter((line) => line.includes('out of use'))).toHaveLength(1);
      await replica.start();
      await until(async () => (await read()) === 't,0');
    });

    test('it goes on serving reads while the primary is down', async () => {
      await server.stop();
      try {
        expect(await read()).toBe('t,0');
        await expect(write(database, 'no')).rejects.toMatchObject(coded('UNAVAILABLE', true));
      } finally {
        await server.start();
      }
    });

    test('a server that is not a replica is never read from', async () => {
      await (await open({ settings: { replicas: [server.url] } })).connect();
      await until(() => logs.some((line) => line.includes('not a streaming replica')));
    });
  });
});
