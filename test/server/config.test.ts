import { defineConfig as defineOrmConfig } from '@mikro-orm/postgresql';
import { createApp, defineConfig, SetupError } from 'cladeql';
import { pino } from 'pino';
import { defaultLimits } from '../../src/config/limits.js';
import { resolveConfig } from '../../src/config/resolve-config.js';
import { Author, entities, Post } from './model.js';

function faultsOf(config: unknown): string {
  try {
    resolveConfig(config);
  } catch (error) {
    expect(error).toBeInstanceOf(SetupError);
    return (error as Error).message;
  }
  throw new Error('The configuration was accepted.');
}

test('entities alone are a whole configuration', () => {
  const { engine, server } = resolveConfig(defineConfig({ entities }));
  expect(engine).toMatchObject({ limits: defaultLimits, loading: 'auto', access: undefined, resolvers: [] });
  expect(server).toMatchObject({ introspection: true, playground: true, plugins: [] });
});

test('every fault is reported at once, and a misspelt key gets a suggestion', () => {
  const lines = faultsOf({
    entities: [Post, undefined],
    resolver: [],
    limits: { dept: 3, aliases: 0 },
    loading: 'fast',
    access: { rule: () => undefined },
  }).split('\n');
  expect(lines[0]).toBe('The configuration has 7 faults:');
  expect(lines.slice(1).sort()).toEqual([
    '- "resolver" is not a setting. Did you mean "resolvers"?',
    '- access.rules: Expected a function.',
    '- access: "rule" is not a setting. Did you mean "rules"?',
    '- entities[1]: It is undefined, which a wrong or circular import causes.',
    expect.stringMatching(/^- limits\.aliases: .*>=1/),
    '- limits: "dept" is not a setting. Did you mean "depth"?',
    expect.stringMatching(/^- loading: .*"auto"\|"eager"\|"lazy"/),
  ]);
});

test.each([
  [undefined, 'must be an object'],
  [{}, 'entities: There are none.'],
  [{ entities: ['./entities'] }, 'Import it'],
  [{ entities, zzz: 1 }, 'The settings are entities, resolvers'],
  [{ entities, access: 'public' }, "access: Expected 'open' or an object with rules."],
  [{ entities, orm: () => ({}) }, 'orm: Expected one object'],
  [{ entities, cors: ['https://example.com/'] }, 'cors[0]: Expected an origin with no path'],
  [{ entities, cors: { origin: '*', credentials: true } }, 'List the origins'],
  [{ entities, allowedHosts: ['https://example.com'] }, 'no scheme or port'],
  [{ entities, names: { types: { Post: 'a b' } } }, 'names.types.Post: Expected a GraphQL name.'],
  [{ entities, limits: { pageSize: 10, defaultPageSize: 20 } }, 'cannot be larger than limits.pageSize'],
  [{ entities, limits: { statementTimeout: 2 ** 31 } }, 'limits.statementTimeout'],
  [{ entities, plugins: [() => ({})] }, 'call the function that makes it'],
  [{ entities, logger: { level: 'loud' } }, 'logger.level'],
])('%j is refused', (config, reason) => {
  expect(faultsOf(config)).toContain(reason);
});

test('a smaller pageSize lowers the default page with it', () => {
  expect(resolveConfig({ entities, limits: { pageSize: 10 } }).engine.limits.defaultPageSize).toBe(10);
});

test('a pino logger is taken as it is', () => {
  const logger = pino({ level: 'silent' });
  expect(resolveConfig({ entities, logger }).logging.instance).toBe(logger);
});

test('the playground follows introspection and the allow-list unless it is set', () => {
  const playground = (more: object) => resolveConfig({ entities, ...more }).server.playground;
  expect(playground({ introspection: false })).toBe(false);
  expect(playground({ persistedOperations: [] })).toBe(false);
  expect(playground({ introspection: false, playground: true })).toBe(true);
});

test('a MikroORM configuration supplies entities, and no database is needed for the schema', async () => {
  const orm = defineOrmConfig({ entities: [Author, Post], dbName: 'never_opened' });
  expect(resolveConfig({ entities: [Post], orm }).entities).toEqual([Post, Author]);
  const app = await createApp(defineConfig({ orm }));
  expect(Object.keys(app.schema.getQueryType()?.getFields() ?? {})).toEqual(
    expect.arrayContaining(['posts', 'authors']),
  );
  await app.close();
});
