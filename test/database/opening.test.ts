import 'reflect-metadata';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineEntity, EntityCaseNamingStrategy, p } from '@mikro-orm/core';
import fc from 'fast-check';
import { parseUrl } from '../../src/database/connection/address.js';
import { openDatabase } from '../../src/database/open-database.js';
import { ModelError, SetupError } from '../../src/errors/setup-error.js';
import { coded, Resources, rows } from './databases.js';
import { Note } from './model.js';

const resources = new Resources();
afterAll(() => resources.close());

describe('URLs', () => {
  test.each([
    [
      'postgres://me:secret@db.example:6543/shop',
      { user: 'me', password: 'secret', host: 'db.example', port: 6543, database: 'shop' },
    ],
    [' postgresql://db.example/my%20shop\r\n', { host: 'db.example', database: 'my shop' }],
    ['postgres://me:p@ss:w/r#d?@db.example/shop', { password: 'p@ss:w/r#d?', host: 'db.example', database: 'shop' }],
    ['postgres://me:12/34@db.example/shop', { password: '12/34', host: 'db.example' }],
    ['postgres://me:100%@db.example/shop', { password: '100%' }],
    [
      'postgres://me%40corp:a%2Fb@[::1]:5433/shop?schema=app',
      { user: 'me@corp', password: 'a/b', host: '::1', schema: 'app' },
    ],
    [
      'postgres://me:x@db.example/shop?application_name=a@b',
      { password: 'x', host: 'db.example', application_name: 'a@b' },
    ],
    ['postgres:///shop?host=/var/run/postgresql', { host: '/var/run/postgresql', database: 'shop' }],
    ['postgres://db.example/shop?sslmode=disable', { ssl: false }],
  ])('%j', (url, expected) => expect(parseUrl(url)).toMatchObject(expected));

  test('any password works encoded, and as typed unless it has a percent sign', () => {
    const password = fc.string({ unit: fc.constantFrom(...'a1@:/?#[]% é&\\'), minLength: 1 });
    fc.assert(
      fc.property(password, fc.constantFrom('', '?sslmode=disable'), (typed, query) => {
        for (const written of [encodeURIComponent(typed), ...(typed.includes('%') ? [] : [typed])]) {
          const address = parseUrl(`postgres://me:${written}@db.example:5432/shop${query}`);
          expect(address).toMatchObject({ user: 'me', password: typed, host: 'db.example', database: 'shop' });
        }
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  test.each([
    ['mysql://me:secret@db.example/shop', 'does not start with postgres://'],
    ['me:secret@db.example', 'does not start with postgres://'],
    ['postgres://me:secret@db.example:port/shop', 'malformed host or port'],
    ['postgres://me:secret', 'malformed host or port'],
    ['postgres://me:secret@db.example/shop?sslrootcert=/no/such.pem', 'missing file'],
  ])('%s is explained without its password', async (url, reason) => {
    const error = await openDatabase({ entities: [Note], url }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toContain(reason);
    expect(`${error.stack} ${error.cause}`).not.toContain('secret');
  });
});

describe('opening', () => {
  test('touches neither folder nor server', async () => {
    const dataDir = join(tmpdir(), `cladeql-never-${process.pid}`);
    const database = await openDatabase({ entities: [Note], dataDir });
    expect(database.orm.getMetadata(Note).tableName).toBe('note');
    await database.close();
    expect(existsSync(dataDir)).toBe(false);
  });

  test('a URL comes before the server in the MikroORM options, and that before the folder', async () => {
    const base = {
      entities: [Note],
      dataDir: '/data',
      orm: { host: 'a.example', port: 1, user: 'me', password: 'secret', dbName: 'shop' },
    };
    const where = async (options: object) => (await resources.open({ ...base, ...options })).location;
    expect(await where({ url: 'postgres://you:secret@b.example:2/other' })).toBe('postgres://you@b.example:2/other');
    expect(await where({})).toBe('postgres://me@a.example:1/shop');
    expect(await where({ orm: { clientUrl: 'postgres://me:a#b@c.example:3/shop' } })).toBe(
      'postgres://me@c.example:3/shop',
    );
    expect(await where({ embedded: true })).toBe('/data');
    expect(await where({ orm: {}, dataDir: undefined })).toBe('memory');
  });

  test("the user's naming strategy and entities are used, and the options left as they were", async () => {
    const orm = Object.freeze({
      entities: [Note],
      namingStrategy: EntityCaseNamingStrategy,
      discovery: Object.freeze({}),
    });
    expect((await resources.open({ entities: [], orm })).orm.getMetadata(Note).tableName).toBe('Note');
  });

  test('a model that MikroORM refuses is reported with the cause', async () => {
    const Keyless = defineEntity({ name: 'Keyless', properties: { name: p.string() } });
    const Owner = defineEntity({
      name: 'Owner',
      properties: { id: p.integer().primary(), notes: () => p.oneToMany(Note).mappedBy('nothing' as never) },
    });
    const [keyless, owner] = await Promise.all(
      [[Keyless], [Owner, Note]].map((entities) => openDatabase({ entities }).catch((error) => error)),
    );
    expect(keyless).toBeInstanceOf(SetupError);
    expect(keyless.message).toMatch(/Keyless.*PrimaryKey/);
    expect(owner).toBeInstanceOf(ModelError);
    expect(owner).toMatchObject({ faults: [{ at: 'Owner.notes' }], cause: { name: 'MetadataError' } });
  });

  test.each([
    [{ orm: { driver: class MySqlDriver {} } }, 'MySqlDriver'],
    [{ orm: { sessionContext: 'connection' } }, 'sessionContext'],
    [{ settings: { replicas: ['postgres://db.example/shop'] } }, 'need a primary'],
  ])('what cannot be served is refused by name: %#', async (options, name) => {
    await expect(openDatabase({ entities: [Note], ...(options as object) })).rejects.toThrow(name);
  });
});

describe('a server that does not answer', () => {
  async function listen() {
    const server = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `postgres://me:secret@127.0.0.1:${(server.address() as AddressInfo).port}/shop`;
    return { server, database: await resources.open({ entities: [Note], url, limits: { connectionTimeout: 200 } }) };
  }

  test('a closed port is named at start-up, and is only "unavailable" to a request', async () => {
    const { server, database } = await listen();
    await once(server.close(), 'close');
    await expect(database.connect()).rejects.toEqual(
      new SetupError(`Cannot connect to ${database.location}: nothing is listening there. Is PostgreSQL running?`),
    );
    const refusal = { ...coded('UNAVAILABLE', true), message: 'The database is unavailable.' };
    await expect(rows(database, 'select 1')).rejects.toMatchObject(refusal);
    await expect(database.session().em.count(Note)).rejects.toMatchObject(refusal);
    await expect(database.session().transaction(async () => 1)).rejects.toMatchObject(refusal);
    expect(await database.ping()).toBe(false);
  });

  test('silence ends at the connection timeout', async () => {
    const { server, database } = await listen();
    resources.add(() => server.close());
    await expect(database.connect()).rejects.toThrow('no answer within 200 ms');
  });
});
