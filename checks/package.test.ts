import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkout, type Fixture, outputOf, post, type Sandbox, useSandboxes } from '../test/cli/sandbox.js';
import { sql, withDatabase } from './server-database.js';

const sandbox = useSandboxes();
const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));

/** A git repository of the work tree's files, so that packing and installing never touch the checkout. */
const repository = sandbox();
const sources = { tarball: '', git: '' };
const nodes = { 20: '', 24: '' };
let packed: string[];

function run(folder: Sandbox, ...command: string[]) {
  return outputOf(folder.spawn(command));
}

function npmInstall(folder: Sandbox, ...args: string[]) {
  return run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
}

async function nodeFolder(major: number) {
  if (process.versions.node.startsWith(`${major}.`)) return dirname(process.execPath);
  const folder = sandbox().write({ 'package.json': '{}' });
  await npmInstall(folder, `node@${major}`);
  return folder.path('node_modules/node/bin');
}

/** A folder in which `node`, and so npm and cladeql too, is the given version. */
async function projectOn(major: 20 | 24, fixture?: Fixture) {
  const folder = sandbox(fixture);
  folder.env = { PATH: `${nodes[major]}${delimiter}${process.env.PATH}` };
  folder.command = [folder.path('node_modules/.bin/cladeql')];
  expect(await run(folder, 'node', '--version')).toMatch(new RegExp(`^v${major}\\.`));
  return folder;
}

beforeAll(async () => {
  const listed = await run(
    repository,
    'git',
    '-C',
    checkout,
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const name of listed.split('\0').filter((each) => each && existsSync(join(checkout, each)))) {
    cpSync(join(checkout, name), repository.path(name));
  }
  await run(repository, 'git', 'init', '--quiet');
  await run(repository, 'git', 'add', '.');
  await run(repository, 'git', '-c', 'user.name=cladeql', '-c', 'user.email=', 'commit', '--quiet', '-m', 'Snapshot');
  sources.git = `git+${pathToFileURL(repository.folder).href}`;

  const [{ filename, files }] = JSON.parse(await run(repository, 'npm', 'pack', '--json'));
  sources.tarball = repository.path(filename);
  packed = files.map(({ path }) => path);
  nodes[20] = await nodeFolder(20);
  nodes[24] = await nodeFolder(24);
});

test('in a fresh clone, npm start serves the seeded publishing example', async () => {
  const clone = sandbox();
  await run(clone, 'git', 'clone', '--quiet', repository.folder, '.');
  const server = clone.spawn(['npm', 'start'], { env: { PORT: '0' } });
  const { data } = await post(await server.url(), '{ posts { countByType { type } } }');
  expect(data.posts.countByType).toEqual(expect.arrayContaining([{ type: 'Article' }, { type: 'Video' }]));
  await server.stop();
  expect(await run(clone, 'git', 'status', '--porcelain')).toBe('');
});

describe('the tarball', () => {
  test('holds the build, its types and the template, and nothing else', () => {
    expect(packed).toEqual(expect.arrayContaining(['dist/index.d.ts', 'dist/testing/index.js', 'dist/cli/bin.js']));
    expect(
      packed.filter((path) => !/^(dist\/[^.]|templates\/|package\.json$|README\.md$|LICENSE$)/.test(path)),
    ).toEqual([]);
  });

  test('declares every package that it imports, and no other', () => {
    const modules = packed.filter((path) => /^dist\/(?!playground\/).*\.(js|d\.ts)$/.test(path));
    const specifiers = modules.flatMap((path) => [
      ...repository
        .read(path)
        .matchAll(
          /(?:^(?:import|export|\}) [^'"\n]*from |^import |(?:\bimport|\brequire|import\.meta\.url\)(?:\.resolve)?)\()['"]((?:@[\w-]+\/)?\w[\w.:-]*)[^'"]*['"]/gm,
        ),
    ]);
    const imported = new Set(
      specifiers.map(([, name]) => name).filter((name) => !isBuiltin(name) && name !== 'cladeql'),
    );
    const dependencies = Object.keys(manifest.dependencies).filter((name) => !name.startsWith('@types/'));
    expect([...imported].filter((name) => !(name in manifest.peerDependencies)).sort()).toEqual(dependencies.sort());
  });

  test('migrates and serves a TypeScript model that it has never seen', async () => {
    const folder = (await projectOn(20, 'fleet')).write({ 'package.json': '{}' });
    await npmInstall(folder, sources.tarball);
    await withDatabase(async (url) => {
      folder.write({ '.env': `DATABASE_URL=${url}` });
      await folder.succeed(['migrate', 'create']);
      expect(readdirSync(folder.path('migrations'))).toHaveLength(1);
      expect(await folder.succeed(['migrate', 'up'])).toMatch(/^Applied Migration/);
      await sql(
        url,
        `insert into depot values (1, 'North'); insert into vehicle (kind, label, depot_id, axles) values ('truck', 'Hauler', 1, 3)`,
      );

      const server = folder.start(['serve', '--port', '0']);
      expect(
        await post(
          await server.url(),
          '{ depots { nodes { vehicles { nodes { __typename ... on Truck { axles } } } } } }',
        ),
      ).toEqual({
        data: { depots: { nodes: [{ vehicles: { nodes: [{ __typename: 'Truck', axles: 3 }] } }] } },
      });
      expect((await server.stop()).code).toBe(0);
    });
  });
});

describe.each([20, 24] as const)('on Node %i', (major) => {
  const posts = [
    { __typename: 'Video', title: 'A short tour', author: { name: 'Ada' }, seconds: 90 },
    { __typename: 'Article', title: 'Hello, world', author: { name: 'Ada' }, body: expect.any(String) },
  ];

  test.each(['tarball', 'git'] as const)(
    'installed from the %s source, init writes a project that runs',
    async (source) => {
      const folder = (await projectOn(major)).write({ 'package.json': '{ "type": "commonjs" }' });
      await npmInstall(folder, sources[source]);
      await folder.succeed(['init']);

      const server = folder.spawn(['npm', 'start'], { env: { PORT: '0' } });
      const { data } = await post(await server.url(), folder.read('posts.graphql'));
      expect(data).toEqual({ posts: { nodes: posts } });
      await server.stop();
      expect(JSON.parse(await folder.succeed(['query', 'posts.graphql']))).toEqual({
        data: { posts: { nodes: posts } },
      });
    },
  );

  test('init installs a new project, which type-checks and can use cladeql/testing', async () => {
    const host = (await projectOn(major)).write({ 'package.json': '{}' });
    await npmInstall(host, sources.tarball);
    const folder = await projectOn(major);
    await host.succeed(['init', folder.folder]);

    folder.write({
      'try.ts': `
        import { createTestApp } from 'cladeql/testing';
        import config from './cladeql.config.js';
        const app = await createTestApp(config, { seed: true });
        console.log(JSON.stringify(await app.data('{ posts { totalCount } }')));
        await app.close();`,
    });
    await run(folder, 'npx', 'tsc', '--noEmit', 'false', '--outDir', 'built');
    expect(JSON.parse(await run(folder, 'node', 'built/try.js'))).toEqual({ posts: { totalCount: 2 } });
  });

  test.each(['commonjs', 'module'])('an existing %s project is served with no change to its tables', async (type) => {
    const folder = (await projectOn(major, 'existing')).write({ 'package.json': JSON.stringify({ type }) });
    await npmInstall(folder, sources.tarball);
    await withDatabase(async (url) => {
      await sql(url, folder.read('tables.sql'));
      const before = await describeTables(url);
      folder.write({ '.env': `SHOP_DATABASE=${url}` });

      const server = folder.start(['serve', '--port', '0']);
      const query = `{ customer(id: 1) {
        fullName preferences lastInvoice { __typename } invoices { nodes { totalCents ... on CreditNote { reason } } }
      } }`;
      const { data, errors } = await post(await server.url(), query);
      expect(errors ?? data.customer).toEqual({
        fullName: 'Acme',
        preferences: { newsletter: true },
        lastInvoice: { __typename: 'CreditNote' },
        invoices: { nodes: [{ totalCents: 1200 }, { totalCents: -200, reason: 'damaged' }] },
      });
      await server.stop();
      expect(await describeTables(url)).toEqual(before);
    });
  });
});

async function describeTables(url: string) {
  const { rows } = await sql(
    url,
    `select concat_ws(' ', table_schema, table_name, column_name, data_type, is_nullable) as item
       from information_schema.columns where table_schema not in ('pg_catalog', 'information_schema')
     union all select pg_get_constraintdef(oid) from pg_constraint where connamespace = 'public'::regnamespace
     union all select indexdef from pg_indexes where schemaname = 'public'
     union all select tgname from pg_trigger
     union all select c::text from "tblCustomer" c
     union all select i::text from "tblInvoice" i
     order by 1`,
  );
  return rows;
}
