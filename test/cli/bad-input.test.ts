import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { useSandboxes } from './sandbox.js';

const sandbox = useSandboxes();

describe('usage', () => {
  test('every command has help', async () => {
    const folder = sandbox();
    const overview = await folder.succeed(['--help']);
    for (const command of ['init', 'dev', 'serve', 'migrate', 'schema', 'query'])
      expect(overview).toContain(`  ${command} `);
    expect(await folder.succeed(['migrate', 'down', '--help'])).toMatch(
      /Usage: cladeql migrate down[^]*--database-url/,
    );
  });

  test.each([
    [['serv'], 'Did you mean serve?'],
    [['serve', '--port', '80a'], 'A port is a whole number'],
  ])('%j exits with 2', async (args, message) => {
    expect(await sandbox().start(args).done).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('a project that cannot load', () => {
  test('has no config', async () => {
    const folder = sandbox();
    expect(await folder.fail(['dev'])).toContain(
      `There is no cladeql.config.ts in ${folder.folder}. Run \`cladeql init\``,
    );
    expect(await folder.fail(['dev', '--config', 'api.ts'])).toBe('The config file api.ts does not exist.');
  });

  test.each([
    [
      'no default export',
      'cladeql.config.ts',
      'export default',
      'export const config =',
      /must end in `export default/,
    ],
    ['an unknown key', 'cladeql.config.ts', 'entities:', 'entites:', /entites/],
    ['a missing import', 'cladeql.config.ts', './model.js', './modle.js', /Cannot find module .*modle\.js/],
    ['a syntax error', 'model.ts', 'axles!: number;', 'axles!: ;', /model\.ts does not compile:[^]*20 \|.*axles!: ;/],
    [
      'a throw',
      'model.ts',
      '@Entity()',
      '@Entty()',
      /^Cannot load cladeql.config.ts: Entty is not defined \(model.ts:\d+\)$/,
    ],
  ])('has %s', async (_, file, from, to, message) => {
    const folder = sandbox('fleet');
    folder.edit(file, from, to);
    expect(await folder.fail(['schema'])).toMatch(message);
  });
});

test('an unreachable database is named, without its password', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');

  const env = Buffer.from(`\uFEFFexport DATABASE_URL="postgres://app:s3cret@127.0.0.1:${port}/shop"\r\n`, 'utf16le');
  const folder = sandbox('fleet').write({ '.env': env });
  for (const command of ['serve', 'dev']) {
    const message = await folder.fail([command]);
    expect(message).toContain(`127.0.0.1:${port}`);
    expect(message).not.toContain('s3cret');
  }
  expect(folder.has('.cladeql')).toBe(false);
});

test('the environment wins over .env, and a PORT that is no number is refused', async () => {
  const folder = sandbox('fleet').write({ '.env': 'PORT=0' });
  expect(await folder.fail(['serve'], { env: { PORT: 'http' } })).toMatch(
    /^PORT is "http", but must be a whole number/,
  );
});
