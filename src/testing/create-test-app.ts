import { CompiledQuery } from 'kysely';
import { openApp, type OpenOptions } from '../app/open-app.js';
import type { RunningApp } from '../app/running-app.js';
import type { Config } from '../config/config.js';
import { loadSettings } from '../config/resolve-config.js';
import { clearDatabase } from '../database/migrations/contents.js';
import { syncSchema } from '../database/migrations/sync-schema.js';
import { createLogger } from '../server/logger.js';
import { createScratchDatabase } from './scratch-database.js';
import type { TestApp, TestAppOptions } from './test-app.js';
import { createTestClient } from './test-client.js';

/** A test app, and the app behind it. */
export async function openTestApp<Viewer>(
  config: Config<Viewer>,
  options: TestAppOptions<Viewer> = {},
): Promise<TestApp<Viewer> & { readonly internals: RunningApp<Viewer> }> {
  const { logging, database } = await loadSettings(config);
  const logs: Record<string, unknown>[] = [];
  const logger = createLogger(logging, { write: (line) => logs.push(JSON.parse(line) as Record<string, unknown>) });

  // Whatever database the configuration or the environment names is real data, and is never opened.
  const scratch = options.databaseUrl ? await createScratchDatabase(options.databaseUrl, options.directUrl) : undefined;
  const { poolSize, preparedStatements } = database;
  const storage: OpenOptions['storage'] = scratch
    ? { url: scratch.url, settings: { poolSize, preparedStatements, directUrl: scratch.directUrl } }
    : { embedded: true };

  let app: RunningApp<Viewer> | undefined;
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => (closed ??= Promise.resolve(app?.close()).finally(() => scratch?.drop()));
  try {
    app = await openApp(config, { storage, logger, dev: options.dev, revealErrors: !options.maskErrors });
    await syncSchema(app.database);
    if (options.seed) await app.seed();
  } catch (error) {
    await close();
    throw error;
  }

  const internals = app;
  return {
    ...createTestClient(internals, options.viewer),
    internals,
    logs,
    logger,
    get orm() {
      return internals.orm;
    },
    defineType: (definition) => internals.defineType(definition),
    definedTypes: () => internals.definedTypes(),
    handler: internals.handler,
    get schema() {
      return internals.schema;
    },
    as: (viewer) => createTestClient(internals, viewer),
    createContext: (caller) =>
      internals.createContext({ viewer: caller?.headers ? undefined : options.viewer, ...caller }),
    seed: (fill) => internals.seed(fill),
    subscribe: (query, caller) =>
      internals.subscribe(query, { viewer: caller?.headers ? undefined : options.viewer, ...caller }),
    invalidateCache: (...types) => internals.invalidateCache(...types),
    attach: (server, where) => internals.attach(server, where),
    async sql<Row>(text: string, values: readonly unknown[] = []) {
      const client = internals.orm.em.getConnection().getClient();
      return (await client.executeQuery<Row>(CompiledQuery.raw(text, [...values]))).rows;
    },
    async reset() {
      await clearDatabase(internals.database);
      if (Object.keys(internals.settings.engine.cache).length > 0) await internals.invalidateCache();
      logs.length = 0;
      if (options.seed) await internals.seed();
    },
    listen: (address) => internals.listen({ port: 0, ...address }),
    close,
  };
}

/** An app on a database of its own, with the model's tables in it. Close it when the tests are done. */
export function createTestApp<Viewer = unknown>(
  config: Config<Viewer>,
  options?: TestAppOptions<NoInfer<Viewer>>,
): Promise<TestApp<Viewer>> {
  return openTestApp(config, options);
}
