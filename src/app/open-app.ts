import type { Config } from '../config/config.js';
import { loadSettings, type Settings } from '../config/resolve-config.js';
import { openDatabase } from '../database/open-database.js';
import type { DatabaseOptions } from '../database/options.js';
import { createEngine } from '../engine/create-engine.js';
import { RunTimeTypes } from '../extend/run-time-types.js';
import { createLogger } from '../server/logger.js';
import { Service } from '../server/service.js';
import type { AppOptions } from './app.js';
import { RunningApp } from './running-app.js';

export interface OpenOptions extends AppOptions {
  /** Where the data is, in place of whatever the configuration and the environment say. */
  readonly storage?: Storage;
  /** Sends clients the message and stack of unexpected errors. The default is `dev`. */
  readonly revealErrors?: boolean;
}

type Storage = Pick<DatabaseOptions, 'url' | 'dataDir' | 'embedded' | 'settings'>;

function configuredStorage({ database }: Settings, options: AppOptions): Storage {
  const { url, dataDir, ...settings } = database;
  return {
    url: [options.databaseUrl, url, process.env.DATABASE_URL].find(Boolean),
    dataDir: options.dataDir ?? dataDir ?? '.cladeql',
    settings,
  };
}

/** Checks the configuration and builds the model. It neither connects nor touches a table. */
export async function openApp<Viewer>(config: Config<Viewer>, options: OpenOptions = {}): Promise<RunningApp<Viewer>> {
  const settings = await loadSettings(config);
  const { dev = false, revealErrors = dev } = options;
  const logger = options.logger ?? createLogger(settings.logging);
  const database = await openDatabase({
    entities: settings.entities as DatabaseOptions['entities'],
    orm: settings.orm,
    limits: settings.engine.limits,
    logger,
    ...(options.storage ?? configuredStorage(settings, options)),
  });
  try {
    const engine = createEngine(settings.engine, database, logger);
    const types = RunTimeTypes.of(engine, {
      database,
      logger,
      config: settings.engine,
      settings: settings.runTimeTypes,
    });
    const service = new Service(types?.engine ?? engine, { settings, logger, revealErrors });
    return new RunningApp(service, database, dev, types);
  } catch (error) {
    await database.close();
    throw error;
  }
}
