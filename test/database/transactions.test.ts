import { UniqueConstraintViolationException } from '@mikro-orm/core';
import type { Database } from '../../src/database/database.js';
import { clearDatabase } from '../../src/database/migrations/contents.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { coded, gate, observed, Resources, rows, until } from './databases.js';
import { Note, selectNotes, texts } from './model.js';

const resources = new Resources();
const events: string[] = [];
let database: Database;

beforeAll(async () => {
  const subscriber = {
    afterTransactionCommit: () => void events.push('commit'),
    afterTransactionRollback: () => void events.push('rollback'),
  };
  database = await resources.open({
    entities: [Note],
    url: await resources.freshUrl(),
    // As on the embedded database, so that a connection that is not given back fails the next test.
    settings: { poolSize: 1 },
    limits: { connectionTimeout: 3_000 },
    orm: { subscribers: [subscriber] },
  });
  await syncSchema(database);
});
beforeEach(async () => {
  await clearDatabase(database);
  events.length = 0;
});
afterAll(() => resources.close());

describe('transactions', () => {
  test('reads and the entity manager share one, and only real statements are counted', async () => {
    const { session, records } = observed(database);
    const seen = await session.transaction(async () => {
      session.em.create(Note, { text: 'a' });
      await session.em.flush();
      session.em.create(Note, { text: 'flushed at the end' });
      expect(session.inTransaction).toBe(true);
      return Promise.all([
        session.query(selectNotes),
        session.query(selectNotes),
        session.em.execute('select 1 as one'),
      ]);
    });
    expect(seen).toEqual([[['a']], [['a']], [{ one: 1 }]]);
    expect(session.inTransaction).toBe(false);
    expect(records.map(({ sql }) => sql.split(' ')[0])).toEqual(['insert', 'select', 'select', 'select', 'insert']);
    expect([await texts(database), events]).toEqual([['a', 'flushed at the end'], ['commit']]);
  });

  test('a failure stores nothing, and leaves the session fit for another try', async () => {
    const session = database.session();
    const write = (...all: string[]) =>
      session.transaction(async () => {
        for (const text of all) await session.em.persist(session.em.create(Note, { text })).flush();
      });
    await expect(write('a', 'a')).rejects.toBeInstanceOf(UniqueConstraintViolationException);
    await write('b');
    expect([await texts(database), events]).toEqual([['b'], ['rollback', 'commit']]);
  });

  test('a nested one is a savepoint', async () => {
    const session = database.session();
    const add = (text: string) => async () => void session.em.create(Note, { text });
    await session.transaction(async () => {
      await add('a')();
      await expect(session.transaction(add('a'))).rejects.toMatchObject({ code: '23505' });
      await session.transaction(add('b'));
      await session.em.transactional(async (em) => void em.create(Note, { text: 'c' }));
    });
    expect(await texts(database)).toEqual(['a', 'b', 'c']);
  });

  test('two that are asked for at once take turns', async () => {
    const session = database.session();
    const add = (text: string) => session.transaction(async () => void (await session.em.insert(Note, { text })));
    const results = await Promise.allSettled([add('a'), add('a'), add('b')]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(await texts(database)).toEqual(['a', 'b']);
  });

  test('one that hangs is rolled back after its client has left', async () => {
    const controller = new AbortController();
    const session = database.session({ signal: controller.signal });
    void session.transaction(async () => {
      await session.em.insert(Note, { text: 'a' });
      controller.abort();
      await gate().opened;
    });
    await until(() => controller.signal.aborted && texts(database).catch(() => undefined));
    expect(await texts(database)).toEqual([]);
  });

  test('a long queue whose client has left is turned away at once', async () => {
    const controller = new AbortController();
    const session = database.session({ signal: controller.signal });
    const first = texts(database);
    const queued = Array.from({ length: 10_000 }, () => session.query(selectNotes).catch((error) => error.message));
    controller.abort();
    expect([await first, new Set(await Promise.all(queued))]).toEqual([[], new Set(['The request was cancelled.'])]);
  });

  test('a swallowed error is not mistaken for a commit', async () => {
    const session = database.session();
    const attempt = session.transaction(async () => {
      await session.em.insert(Note, { text: 'lost' });
      await session.query({ text: 'select 1 / 0', values: [] }).catch(() => undefined);
    });
    await expect(attempt).rejects.toThrow('Nothing was stored');
    expect(await texts(database)).toEqual([]);
  });

  test('a constraint that fails at the commit gives the connection back', async () => {
    const session = database.session();
    await session.em.execute('create table late (value integer unique deferrable initially deferred)');
    await expect(
      session.transaction(() => session.em.execute('insert into late values (1), (1)')),
    ).rejects.toMatchObject({ code: '23505' });
    expect(await rows(database, 'select count(*) from late')).toEqual([['0']]);
  });

  test('one that user code leaves open does not reach the next request', async () => {
    await database.session().em.execute("begin; insert into note (text) values ('stray')");
    expect(await texts(database)).toEqual([]);
  });

  test('others wait for the connection, and never see half of one', async () => {
    const session = database.session();
    const [written, finish] = [gate(), gate()];
    const transaction = session.transaction(async () => {
      await session.em.insert(Note, { text: 'a' });
      written.open();
      await finish.opened;
      await session.em.insert(Note, { text: 'b' });
    });
    await written.opened;
    const read = texts(database);
    expect(await database.ping()).toBe(true);
    finish.open();
    await transaction;
    expect(await read).toEqual(['a', 'b']);
  });

  test('waiting inside one for a second connection ends in an error, not a deadlock', async () => {
    const session = database.session();
    await expect(session.transaction(() => session.em.fork().count(Note))).rejects.toMatchObject({
      ...coded('UNAVAILABLE', true),
      message: expect.stringContaining('limits.connectionTimeout'),
    });
  });

  test('after the client leaves, statements are refused and nothing is committed', async () => {
    const controller = new AbortController();
    const { session, records } = observed(database, controller.signal);
    const attempt = session.transaction(async () => {
      await session.em.insert(Note, { text: 'a' });
      controller.abort();
    });
    await expect(attempt).rejects.toThrow('cancelled');
    await expect(session.query(selectNotes)).rejects.toThrow('cancelled');
    await expect(session.em.count(Note)).rejects.toMatchObject(coded('UNAVAILABLE'));
    expect([records.length, await texts(database)]).toEqual([1, []]);
  });
});

test('notifications arrive after a commit, never after a rollback, and not once stopped', async () => {
  const [first, second]: string[][] = [[], []];
  const channel = 'Odd "channel"';
  const stopFirst = await database.listen(
    channel,
    (payload) => first.push(payload),
    () => first.push('gap'),
  );
  const stopSecond = await database.listen(
    channel,
    (payload) => second.push(payload),
    () => second.push('gap'),
  );
  const notify = (payload: string, fail = false) => {
    const session = database.session();
    return session.transaction(async () => {
      await session.query({ text: 'select pg_notify($1, $2)', values: [channel, payload] });
      if (fail) throw new Error('no');
    });
  };
  await expect(notify('rolled back', true)).rejects.toThrow('no');
  await notify('one');
  await until(() => first.length > 0);
  await stopFirst();
  await notify('two');
  await until(() => second.length > 1);
  await stopSecond();
  expect([first, second]).toEqual([['one'], ['one', 'two']]);
});
