import { readdirSync } from 'node:fs';
import { post, useSandboxes } from './sandbox.js';

// One project's life on the embedded database, in order. checks/commands.test.ts has the rest, on a server.
const folder = useSandboxes()('fleet');
let migration: string;

beforeAll(() => {
  folder.write({
    'slow.ts': `
      import { Query, Resolver } from 'type-graphql';
      @Resolver()
      export class Slow {
        @Query(() => String) async slow() {
          const signalled = new Promise((resolve) => process.once('SIGTERM', resolve));
          console.error('request began');
          await signalled;
          await new Promise((resolve) => setTimeout(resolve, 200));
          return 'finished';
        }
      }`,
  });
  folder.edit(
    'cladeql.config.ts',
    'export default defineConfig({',
    `import { Slow } from './slow';\nexport default defineConfig({ resolvers: [Slow],`,
  );
});

test('migrate create writes a migration on an empty database', async () => {
  expect(await folder.succeed(['migrate', 'create', 'first tables'])).toMatch(/^Wrote migrations\/Migration\w+\.ts\n$/);
  const files = readdirSync(folder.path('migrations'));
  expect(files).toHaveLength(1);
  migration = files[0].replace(/\.ts$/, '');
});

test('serve names a pending migration and refuses', async () => {
  expect(await folder.fail(['serve', '--port', '0'])).toContain(`Migrations are pending:\n  - ${migration}\n`);
});

test('serve --migrate serves, and finishes an open request on SIGTERM', async () => {
  const server = folder.start(['serve', '--migrate'], { env: { PORT: '0' } });
  const url = await server.url();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/);
  expect(await post(url, '{ vehicles { totalCount } }')).toEqual({ data: { vehicles: { totalCount: 0 } } });

  const open = post(url, '{ slow }');
  await server.printed(/request began/);
  expect((await server.stop('SIGTERM')).code).toBe(0);
  expect(await open).toEqual({ data: { slow: 'finished' } });
});

test('query reads files as Windows saves them, and prints only the JSON', async () => {
  const document =
    'query Other { __typename }\r\nquery Find($name: String!) { depots(where: { name: { neq: $name } }) { totalCount } }';
  folder.write({
    'find.graphql': Buffer.from(`\uFEFF${document}`, 'utf16le'),
    'find.json': '\uFEFF{ "name": "Zürich" }\r\n',
  });
  const output = await folder.succeed([
    'query',
    'find.graphql',
    '--variables',
    'find.json',
    '--operation-name',
    'Find',
  ]);
  expect(JSON.parse(output)).toEqual({ data: { depots: { totalCount: 0 } } });
});
