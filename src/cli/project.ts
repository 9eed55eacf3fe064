import 'reflect-metadata';
import { join, resolve } from 'node:path';
import { openApp } from '../app/open-app.js';
import type { RunningApp } from '../app/running-app.js';
import type { Config } from '../config/config.js';
import { type EntitySources, findEntities } from '../config/find-entities.js';
import { isObject } from '../config/schema-parts.js';
import { SetupError } from '../errors/setup-error.js';
import { type ConfigFile, findConfigFile } from './config-file.js';
import { loadEnvFile } from './env-file.js';
import { environment, type ProjectOptions } from './options.js';
import { note } from './output.js';
import { importUserFile, runUserCode, shown } from './user-code.js';

/** A user's project with its app built. Nothing is connected yet. */
export interface Project {
  readonly file: ConfigFile;
  readonly config: Config;
  readonly app: RunningApp;
}

export interface LoadOptions extends ProjectOptions {
  readonly dev?: boolean;
}

/** Loads the project, runs `work` on it and closes it. */
export async function withProject<T>(options: LoadOptions, work: (project: Project) => Promise<T> | T): Promise<T> {
  const file = findConfigFile(options.config);
  for (const folder of new Set([file.root, process.cwd()])) loadEnvFile(shown(join(folder, '.env')));
  const config = await loadConfig(file);
  const configuredDir: unknown = config.database?.dataDir;
  const dataDir = options.dataDir || resolve(file.root, typeof configuredDir === 'string' ? configuredDir : '.cladeql');
  const databaseUrl = options.databaseUrl ?? environment('DATABASE_URL');
  if (databaseUrl === '')
    throw new SetupError('--database-url is empty. Give a PostgreSQL URL, or leave the flag out.');

  const app = await runUserCode('Cannot build the API', () =>
    openApp(config, { databaseUrl, dataDir, dev: options.dev }),
  );
  try {
    return await work({ file, config, app });
  } finally {
    await app.close();
  }
}

export async function connect({ app: { database } }: Project): Promise<void> {
  note(
    database.embedded
      ? `Opening the embedded database in ${shown(database.location)}…`
      : `Connecting to ${database.location}…`,
  );
  await database.connect();
}

async function loadConfig(file: ConfigFile): Promise<Config> {
  const exported = defaultExport(await importUserFile(file.path));
  return runUserCode(`Cannot load ${shown(file.path)}`, async () => {
    const config: unknown = file.isOrmConfig ? { orm: exported ?? [] } : await exported;
    if (!isObject(config) || Object.keys(config).length === 0) {
      throw new SetupError(`${shown(file.path)} must end in \`export default defineConfig({ entities: [...] })\`.`);
    }
    if (config.orm === undefined) return config as Config;
    const orm = await chooseOrmOptions(config.orm);
    // We compile TypeScript, so the sources are read even where a build exists.
    const baseDir = resolve(file.root, orm.baseDir ?? '.');
    return { ...config, orm: await findEntities({ ...orm, baseDir, preferTs: true }) } as Config;
  });
}

/** A CommonJS file that tsc has compiled keeps its default export one level down. */
function defaultExport({ default: value }: Record<string, unknown>): unknown {
  return isObject(value) && value.__esModule ? value.default : value;
}

/** MikroORM's config may be options, a promise, a function of a context's name, or a list of those. */
async function chooseOrmOptions(exported: unknown): Promise<EntitySources> {
  for (const candidate of [await exported].flat()) {
    const options: unknown = typeof candidate === 'function' ? await candidate('default') : candidate;
    if (isObject(options) && (options.contextName ?? 'default') === 'default') return options;
  }
  throw new SetupError(
    'Expected MikroORM\'s options (for the context named "default") as `orm`, or as the default export of mikro-orm.config.',
  );
}
