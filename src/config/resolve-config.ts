import type { ApolloServerPlugin } from '@apollo/server';
import { z } from 'zod';
import type { TypeToken } from '../declare/declarations.js';
import { SetupError } from '../errors/setup-error.js';
import type { Config, CorsConfig, DatabaseConfig, LoggerConfig } from './config.js';
import { configSchema, isEntity } from './config-schema.js';
import type { EngineConfig } from './engine-config.js';
import { findEntities } from './find-entities.js';
import { isObject } from './schema-parts.js';

export interface ServerSettings {
  readonly cors: CorsConfig;
  readonly allowedHosts: readonly string[];
  readonly introspection: boolean;
  readonly playground: boolean;
  /** Documents by id. */
  readonly persistedOperations: ReadonlyMap<string, string> | undefined;
  readonly plugins: readonly ApolloServerPlugin[];
}

/** A checked configuration, with defaults filled in. */
export interface Settings {
  /** Those of `entities` and of `orm`. */
  readonly entities: readonly TypeToken[];
  readonly orm: NonNullable<Config['orm']>;
  readonly database: DatabaseConfig;
  readonly engine: EngineConfig;
  readonly server: ServerSettings;
  readonly logging: LoggerConfig;
  readonly seed: Config['seed'];
  readonly runTimeTypes: Config['runTimeTypes'];
}

function entitiesOf(config: Record<string, unknown>): unknown[] {
  const lists = [config.entities, isObject(config.orm) ? config.orm.entities : undefined];
  return lists.flatMap((list): unknown[] => (Array.isArray(list) ? list : []));
}

function findFaults(config: Record<string, unknown>, issues: readonly z.core.$ZodIssue[]): string[] {
  const faults = issues.flatMap(({ path, message }) =>
    message.split('\n').map((line) => (path.length > 0 ? `${z.core.toDotPath(path)}: ${line}` : line)),
  );
  if (!entitiesOf(config).some(isEntity) && !issues.some(({ path }) => path[0] === 'entities')) {
    const hasPaths = entitiesOf(config).some((entity) => typeof entity === 'string');
    const why = hasPaths ? 'The paths in orm.entities are not searched here.' : 'There are none.';
    faults.push(`entities: ${why} List your entity classes, as in \`entities: [Post, Tag]\`.`);
  }
  return faults;
}

/** Throws one `SetupError` that lists every fault. */
export function resolveConfig(config: unknown): Settings {
  if (!isObject(config)) {
    throw new SetupError('The configuration must be an object, such as `defineConfig({ entities: [Post] })`.');
  }
  const { data, error } = configSchema.safeParse(config);
  const faults = findFaults(config, error?.issues ?? []);
  if (!data || faults.length > 0) {
    const count = faults.length === 1 ? 'a fault' : `${faults.length} faults`;
    throw new SetupError(`The configuration has ${count}:\n${faults.map((fault) => `- ${fault}`).join('\n')}`);
  }

  const { resolvers, types, names, loading, limits, access, typeGraphql, context, changeEvents, cache } = data;
  const { cors, allowedHosts, introspection, persistedOperations, plugins } = data;
  const entities = [...new Set(entitiesOf(config).filter(isEntity))];
  return {
    entities,
    orm: { ...data.orm, entities: entities as Settings['orm']['entities'], entitiesTs: [] },
    database: data.database,
    engine: { resolvers, types, names, loading, limits, access, typeGraphql, context, changeEvents, cache },
    server: {
      cors,
      allowedHosts,
      introspection,
      playground: data.playground ?? (introspection && !persistedOperations),
      persistedOperations: persistedOperations && new Map(persistedOperations),
      plugins,
    },
    logging: data.logger,
    seed: data.seed,
    runTimeTypes: data.runTimeTypes,
  };
}

/** `resolveConfig`, after importing the entities that `orm` names by folder or pattern. */
export async function loadSettings(config: unknown): Promise<Settings> {
  if (!isObject(config) || !isObject(config.orm) || 'then' in config.orm) return resolveConfig(config);
  return resolveConfig({ ...config, orm: await findEntities(config.orm) });
}
