import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { openDataFolder } from '../../src/database/embedded/data-folder.js';
import { coded, Resources, rows, until } from './databases.js';
import { Note } from './model.js';

const resources = new Resources();
const root = mkdtempSync(join(tmpdir(), 'cladeql embedded '));
afterEach(() => resources.close());
afterAll(() => rmSync(root, { recursive: true, force: true }));

function folderWith(files: Record<string, string>) {
  const folder = mkdtempSync(join(root, 'folder-'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(join(folder, path, '..'), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

describe('on disk', () => {
  const dataDir = join(root, 'data');
  const acknowledged: string[] = [];

  test('a second process is refused, and after a kill every acknowledged write is there', async () => {
    const args = ['--import', './scripts/typescript.mjs', 'test/database/keep-writing.ts', dataDir];
    const writer = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    resources.add(() => writer.kill('SIGKILL'));
    createInterface(writer.stdout).on('line', (line) => acknowledged.push(line));
    await until(() => acknowledged.length > 20);

    const database = await resources.open({ entities: [Note], dataDir });
    await expect(database.connect()).rejects.toThrow(
      `The embedded database in ${dataDir} is in use by process ${writer.pid}.`,
    );
    writer.kill('SIGKILL');
    await once(writer, 'close');

    const stored = (await rows(database, 'select text from note order by id')).flat();
    const pairs = Array.from({ length: Math.ceil(stored.length / 2) }, (_, index) => [`${index}a`, `${index}b`]);
    expect(stored).toEqual(pairs.flat());
    expect(pairs.length).toBeGreaterThanOrEqual(acknowledged.length);
    expect(readdirSync(join(dataDir, 'locks'))).toHaveLength(1);
  });

  test('an endless statement is stopped, and the database returns with its data and listeners', async () => {
    const database = await resources.open({ entities: [Note], dataDir, limits: { statementTimeout: 2_000 } });
    const heard: string[] = [];
    await database.listen(
      'news',
      (payload) => heard.push(payload),
      () => heard.push('gap'),
    );
    await database.session().em.insert(Note, { text: 'before' });
    const endless = 'with recursive t(n) as (select 1 union all select n from t) select count(*) from t';
    const [runaway, queued] = [
      rows(database, endless),
      rows(database, "select count(*) from note where text = 'before'"),
    ];
    await expect(runaway).rejects.toMatchObject(coded('LIMIT_EXCEEDED'));
    expect(await queued).toEqual([['1']]);
    await until(() => heard.length > 0);
    await rows(database, "select pg_notify('news', 'again')");
    await until(() => heard.length > 1);
    expect(heard).toEqual(['gap', 'again']);
    await database.close();
    expect(readdirSync(join(dataDir, 'locks'))).toEqual([]);
  });
});

test('in memory a slow statement fails and rolls back, maintenance has no limit, and a dump is a copy', async () => {
  const database = await resources.open({ entities: [Note], limits: { statementTimeout: 1_000 } });
  await database.maintain((em) =>
    em.execute('create extension citext; create table kept as select 1 as value from pg_sleep(1.3)'),
  );
  const session = database.session();
  const slow = session.transaction(() => session.em.execute('update kept set value = 2; select pg_sleep(2)'));
  await expect(slow).rejects.toMatchObject(coded('LIMIT_EXCEEDED'));
  expect(await rows(database, 'select value from kept')).toEqual([['1']]);
  const copy = await resources.open({ entities: [Note], dump: await database.dump() });
  expect(await rows(copy, "select value, 'A'::citext = 'a' from kept")).toEqual([['1', 't']]);
});

test('tables that have grown get statistics by themselves', async () => {
  const database = await resources.open({ entities: [Note] });
  await database.maintain((em) => em.execute('create table "Grown" as select generate_series(1, 20000)'));
  const estimate = async () => (await rows(database, "select reltuples from pg_class where relname = 'Grown'"))[0][0];
  await until(async () => (await estimate()) !== '-1');
  expect(await estimate()).toBe('20000');
});

describe('the folder', () => {
  test.each([
    [{ 'database.json': '{"format":2,"ready":true}' }, 'Upgrade cladeql'],
    [{ 'database.json': '{"form' }, 'is damaged'],
    [{ 'postgres/mine.txt': 'mine' }, 'was not made by cladeql'],
    [{ 'database.json': '{"format":1,"ready":true}', 'postgres/base/1': 'rows' }, 'has lost files'],
  ])('%j is refused and left as it is', async (files, reason) => {
    const dataDir = folderWith(files);
    await expect((await resources.open({ entities: [Note], dataDir })).connect()).rejects.toThrow(reason);
    for (const [path, text] of Object.entries(files)) expect(readFileSync(join(dataDir, path), 'utf8')).toBe(text);
    expect(readdirSync(join(dataDir, 'locks'))).toEqual([]);
  });

  test('a file in its place is explained', async () => {
    const dataDir = join(folderWith({ file: '' }), 'file');
    await expect((await resources.open({ entities: [Note], dataDir })).connect()).rejects.toThrow(
      `Cannot open the embedded database in ${dataDir}`,
    );
  });

  test('a first start that was cut short is begun again', async () => {
    const folder = folderWith({ 'database.json': '{"format":1,"ready":false}', 'postgres/PG_VERSION': '19' });
    (await openDataFolder(folder)).unlock();
    expect(readdirSync(folder).sort()).toEqual(['database.json', 'locks']);
  });

  test('of several contenders in one process, one wins', async () => {
    const folder = folderWith({});
    const results = await Promise.allSettled([1, 2, 3].map(() => openDataFolder(folder)));
    for (const result of results) if (result.status === 'fulfilled') result.value.unlock();
    const reasons = results.flatMap((result) => (result.status === 'rejected' ? [result.reason.message] : []));
    expect(reasons).toEqual(Array(2).fill(expect.stringContaining('another app in this process')));
  });

  test('the lock of another container is cleared once it has gone quiet', async () => {
    const folder = folderWith({ 'locks/old.json': JSON.stringify({ pid: 1, realm: 'elsewhere' }) });
    utimesSync(join(folder, 'locks/old.json'), 0, 0);
    (await openDataFolder(folder)).unlock();
    expect(readdirSync(join(folder, 'locks'))).toEqual([]);
  });
});
