import { DataloaderType, EntitySchema, NullCacheAdapter } from '@mikro-orm/core';
import { MikroORM, PostgreSqlDriver } from '@mikro-orm/postgresql';
import type { Class } from '../../declare/declarations.js';
import { ModelError, SetupError } from '../../errors/setup-error.js';
import { messageOf } from '../../errors/thrown.js';
import { declaredMeta, lineageOf } from '../../model/orm-metadata.js';
import type { DatabaseOptions, OrmOptions } from '../options.js';
import { MixedMetadataProvider, untypedProperties } from './metadata-provider.js';
import { mendPolymorphicRelations } from './polymorphic-mends.js';

/** Starts MikroORM with the user's options, less all that concerns connections, which are ours to make. */
export async function discover(
  { entities, orm = {}, logger }: DatabaseOptions,
  schema: string | undefined,
): Promise<MikroORM> {
  refuseUnsupported(orm);
  for (const entity of entities) if (typeof entity === 'function') nameAbstractRoot(entity);
  // The order of discovery decides the order of a hierarchy's columns, and so the text of its migrations.
  const listed = entities.length > 0 ? { entities: entities.toSorted(byName), entitiesTs: [] } : {};
  try {
    // Discovery works on copies. Only a schema that was itself initialised can be found from its class afterwards.
    for (const entity of entities) if (EntitySchema.is(entity)) entity.init();
    const started = await MikroORM.init({
      metadataProvider: MixedMetadataProvider,
      dataloader: DataloaderType.ALL,
      ...(logger && { logger: (message: string) => logger.info(message), colors: false }),
      ...(schema !== undefined && { schema }),
      ...orm,
      ...listed,
      driver: isPostgreSql(orm.driver) ? orm.driver : PostgreSqlDriver,
      // A value that one migration adds to an enum cannot be used by the next in the same transaction.
      migrations: { allOrNothing: false, ...orm.migrations },
      // MikroORM writes into these two.
      discovery: { ...orm.discovery },
      extensions: [...(orm.extensions ?? [])],
      // The file cache needs Node 22, and would go stale when `dev` reloads.
      metadataCache: { enabled: false, adapter: NullCacheAdapter },
      dbName: orm.dbName ?? 'postgres',
      clientUrl: undefined,
      driverOptions: {},
      replicas: [],
      ensureDatabase: false,
    });
    const metas = [...started.getMetadata().getAll().values()];
    for (const meta of metas) mendPolymorphicRelations(meta);
    const untyped = untypedProperties(metas);
    if (untyped.length > 0) {
      logger?.warn(
        `These are mapped as text, since the compiler names no type for the likes of \`number | null\` and \`Date & Opt\`: ${untyped.join(', ')}. Give each a \`type\`.`,
      );
    }
    return started;
  } catch (error) {
    throw explain(error);
  }
}

/** `@Entity` names an abstract class only if it has a discriminator, and discovery skips a hierarchy with no name. */
function nameAbstractRoot(entity: Class): void {
  for (const base of lineageOf(entity)) {
    const meta = declaredMeta(base);
    if (meta?.inheritance === 'tpt') meta.name ??= base.name;
  }
}

function byName(a: DatabaseOptions['entities'][number], b: typeof a): number {
  const [first, second] = [a, b].map((entity) => (typeof entity === 'string' ? entity : String(entity.name))) as [
    string,
    string,
  ];
  return Number(first > second) - Number(first < second);
}

function isPostgreSql(driver: OrmOptions['driver']): boolean {
  return driver?.prototype instanceof PostgreSqlDriver;
}

function refuseUnsupported({ driver, sessionContext }: OrmOptions): void {
  if (driver && !isPostgreSql(driver) && !/postgres|pglite/i.test(driver.name)) {
    throw new SetupError(`orm.driver is ${driver.name}, but cladeql runs on PostgreSQL only.`);
  }
  if (sessionContext === 'connection') {
    throw new SetupError(
      "orm.sessionContext cannot be 'connection', since reads share connections. Use access rules instead.",
    );
  }
}

function explain(cause: unknown): SetupError {
  const problem = messageOf(cause);
  const at = /\b[A-Z]\w*\.[a-z_$][\w$]*/.exec(problem)?.[0];
  if (at === undefined) return new SetupError(`MikroORM refused the model: ${problem}`, { cause });
  const mend = problem.includes("either 'type' or 'entity'")
    ? 'Give the property a `type` (a relation its target), or turn on emitDecoratorMetadata.'
    : 'MikroORM refuses this mapping; change it as its message says.';
  return Object.assign(new ModelError([{ at, problem, mend }]), { cause });
}
