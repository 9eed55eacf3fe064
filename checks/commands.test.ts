import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { post, type Sandbox, useSandboxes } from '../test/cli/sandbox.js';
import { withDatabase } from './server-database.js';

const sandbox = useSandboxes();

function onServer(work: (folder: Sandbox) => Promise<void>, folder = sandbox('fleet')) {
  return withDatabase((url) => work(folder.write({ '.env': `DATABASE_URL=${url}` })));
}

async function createMigration(folder: Sandbox) {
  return /^Wrote migrations\/(\w+)\./.exec(await folder.succeed(['migrate', 'create']))![1];
}

test('migrations go up and down, and none is written when nothing changed', () =>
  onServer(async (folder) => {
    const first = await createMigration(folder);
    expect(await folder.succeed(['migrate', 'create'])).toBe('Nothing has changed, so no migration was written.\n');
    folder.edit(
      'model.ts',
      'name!: string;',
      `name!: string; @Property({ type: 'text', nullable: true }) city?: string;`,
    );
    const second = await createMigration(folder);

    expect(await folder.succeed(['migrate', 'up', '--to', first])).toBe(`Applied ${first}\n`);
    expect(await folder.succeed(['migrate', 'status'])).toBe(`applied  ${first}\npending  ${second}\n`);
    expect(await folder.succeed(['migrate', 'up'])).toBe(`Applied ${second}\n`);
    expect(await folder.succeed(['migrate', 'down', '--to', '0'])).toBe(`Reverted ${second}\nReverted ${first}\n`);
  }));

test.each([
  ['module', 'cladeql.config.js', 'js', `import { EntitySchema } from '@mikro-orm/core'; export default`],
  ['commonjs', 'cladeql.config.js', 'cjs', `const { EntitySchema } = require('@mikro-orm/core'); module.exports =`],
  ['commonjs', 'cladeql.config.mjs', 'cjs', `import { EntitySchema } from '@mikro-orm/core'; export default`],
])('a JavaScript %s project with %s gets .%s migrations that run', (type, config, extension, head) => {
  const entity = `new EntitySchema({ name: 'Note', properties: { id: { type: 'integer', primary: true } } })`;
  const folder = sandbox().write({
    'package.json': JSON.stringify({ type }),
    [config]: `${head} { entities: [${entity}] };`,
  });
  return onServer(async () => {
    const name = await createMigration(folder);
    expect(readdirSync(folder.path('migrations'))).toEqual([`${name}.${extension}`]);
    const output = await folder.succeed(['query', '-', '--migrate'], { input: '{ notes { totalCount } }' });
    expect(JSON.parse(output)).toEqual({ data: { notes: { totalCount: 0 } } });
  }, folder);
});

test('query warns of missing tables, prints the errors and exits with 1', () =>
  onServer(async (folder) => {
    const { code, stdout, stderr } = await folder.start(['query', '-'], { input: '{ trains }' }).done;
    expect(code).toBe(1);
    expect(JSON.parse(stdout).errors).toMatchObject([{ extensions: { code: 'GRAPHQL_VALIDATION_FAILED' } }]);
    expect(stderr).toMatch(/warning: the database lacks the tables .*"depot".* Run `cladeql migrate create`/);
  }));

test.each(['serve', 'dev'])('%s names a busy port and exits', (command) =>
  onServer(async (folder) => {
    const other = createServer().listen(0, '127.0.0.1').unref();
    await once(other, 'listening');
    const { port } = other.address() as AddressInfo;
    expect(await folder.fail([command, '--port', `${port}`])).toMatch(new RegExp(`${port}.* in use`));
    other.close();
  }),
);

test('dev survives a seed that throws, and what it made can be turned into a migration while it runs', () =>
  onServer(async (folder) => {
    folder.edit('cladeql.config.ts', 'const depot =', 'sead(); const depot =');
    const server = folder.start(['dev', '--port', '0']);
    expect(await server.printed(/Waiting for an edit/)).toMatch(
      /The seed failed: sead is not defined \(cladeql.config.ts:7\)/,
    );
    folder.edit('cladeql.config.ts', 'sead(); ', '');
    const url = await server.url();

    const name = await createMigration(folder);
    expect(await server.printed(/^Serving /m)).toContain(`${name} is pending`);
    expect(await folder.succeed(['migrate', 'up'])).toBe(`Applied ${name}\n`);
    expect((await post(url, '{ vehicles { totalCount } }')).data).toEqual({ vehicles: { totalCount: 2 } });
    await server.stop();
  }));
