import { useSandboxes } from './sandbox.js';

const sandbox = useSandboxes();

test('writes a project whose model builds, and never writes over it', async () => {
  const folder = sandbox();
  expect(await folder.succeed(['init', 'My API', '--no-install'])).toContain(
    'cd "My API"\n  npm install\n  npx cladeql dev',
  );
  expect(JSON.parse(folder.read('My API/package.json'))).toMatchObject({
    name: 'my-api',
    type: 'module',
    dependencies: { cladeql: expect.stringMatching(/^file:\//), '@mikro-orm/core': expect.any(String) },
  });
  expect(folder.read('My API/.npmrc')).toBe('install-links=true\n');
  expect(await folder.succeed(['schema', '--config', 'My API'])).toBe('Wrote My API/schema/schema.graphql\n');
  expect(folder.read('My API/schema/schema.graphql')).toMatch(/^interface Post /m);

  expect(await folder.fail(['init', 'My API'])).toBe(
    'My API/cladeql.config.ts exists already, so nothing was written.',
  );
});

test('adds to the files that a folder has, and keeps what they say', async () => {
  const manifest = {
    name: 'mine',
    scripts: { start: 'node .' },
    dependencies: { cladeql: '0.1.0', graphql: '16.13.0' },
  };
  const folder = sandbox().write({ 'package.json': JSON.stringify(manifest), '.gitignore': '/node_modules\nlogs' });
  await folder.succeed(['init', '--no-install']);
  expect(JSON.parse(folder.read('package.json'))).toMatchObject(manifest);
  expect(folder.read('.gitignore')).toBe('/node_modules\nlogs\n.cladeql/\n.env\n');
  expect(folder.has('.npmrc')).toBe(false);
});

test('writes nothing when a file is in the way', async () => {
  const folder = sandbox().write({ 'src/model.ts': 'mine' });
  expect(await folder.fail(['init', '--no-install'])).toContain('src/model.ts would be overwritten');
  expect([folder.read('src/model.ts'), folder.has('package.json')]).toEqual(['mine', false]);
});

test.each(['module', 'commonjs'])(
  'an existing %s MikroORM project gives one schema, before init and after',
  async (type) => {
    const folder = sandbox('existing').write({ 'package.json': JSON.stringify({ type }) });
    const before = await folder.succeed(['schema', '--out', '-']);
    expect(before).toMatch(/^type CreditNote implements .*AnyInvoice/m);
    expect(before).toContain('  fullName: String!');

    await folder.succeed(['init', '--no-install']);
    expect(folder.read('cladeql.config.ts')).toContain(`import orm from './src/mikro-orm.config.js';`);
    expect(folder.has('src/model.ts')).toBe(false);
    expect(await folder.succeed(['schema', '--out', '-'])).toBe(before);
  },
);
