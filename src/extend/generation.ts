import type { EntityMetadata, EntitySchema } from '@mikro-orm/core';
import type { Logger } from 'pino';
import type { EngineConfig } from '../config/engine-config.js';
import type { Database } from '../database/database.js';
import { extendViolations } from '../database/integrity/violations.js';
import type { RunTimeTypesConfig } from '../declare/type-definition.js';
import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { SetupError } from '../errors/setup-error.js';
import type { Entity } from '../model/storage.js';
import { entitySchemas, forget } from './entity-schemas.js';
import { entityOf, memberStorage } from './storage-changes.js';
import { generatedName, type StoredType } from './stored-types.js';

/** The app as its code alone describes it. */
export interface Foundation {
  readonly database: Database;
  readonly entities: readonly Entity[];
  readonly config: EngineConfig;
  readonly settings: RunTimeTypesConfig;
  readonly logger: Logger;
}

/** The app with some stored types. Closing its engine releases it. */
export interface Generation {
  readonly types: readonly StoredType[];
  readonly database: Database;
  readonly engine: Engine;
}

function withRules(
  { config, settings }: Foundation,
  types: readonly StoredType[],
  schemas: readonly EntitySchema[],
): EngineConfig {
  const { access } = config;
  if (typeof access !== 'object' || !settings.rules) return config;
  const rules: typeof access.rules = (allow) => {
    access.rules(allow);
    for (const [index, { definition }] of types.entries()) {
      const own = settings.rules?.(structuredClone(definition));
      if (own) allow(schemas[index] as EntitySchema, own);
    }
  };
  return { ...config, access: { ...access, rules } };
}

/** A root that lists its subtypes itself has to list these too. */
function addToMap(meta: EntityMetadata, schemas: readonly EntitySchema[]): void {
  for (const { class: target, meta: own } of meta.discriminatorMap ? schemas : []) {
    const isBelow = own.discriminatorValue !== undefined && (target as typeof Object).prototype instanceof meta.class;
    if (isBelow) Object.assign(meta.discriminatorMap as object, { [own.discriminatorValue as string]: target });
  }
}

/** MikroORM gives a table-per-type subclass pivots, or pivot tags, of its own. Migrations made only the parent's. */
function shareParentsLinks({ tptParent, relations }: EntityMetadata): void {
  for (const prop of relations) if (prop.pivotTable) Object.assign(prop, tptParent?.properties[prop.name]);
}

/** Throws a `SetupError` when the types do not fit the code. */
export async function buildGeneration(foundation: Foundation, types: readonly StoredType[]): Promise<Generation> {
  const schemas = entitySchemas(types, foundation.entities);
  try {
    const database = await foundation.database.withEntities(schemas, (meta) => addToMap(meta, schemas));
    for (const schema of schemas) shareParentsLinks(database.orm.getMetadata().get(schema.class));
    // What there is to say of the code's own model was said at start-up.
    const logger = foundation.logger.child(
      {},
      { level: foundation.logger.isLevelEnabled('info') ? 'warn' : foundation.logger.level },
    );
    const engine = createEngine(withRules(foundation, types, schemas), database, logger);
    const constraints = types.flatMap((type) =>
      type.members.flatMap(({ name }) => memberStorage(type, entityOf(type, engine.model.entities), name).constraints),
    );
    extendViolations(database.orm.em, foundation.database.orm.em, constraints);
    return { types, database, engine: { ...engine, close: () => engine.close().finally(() => forget(schemas)) } };
  } catch (error) {
    forget(schemas);
    throw error;
  }
}

/** Leaves out the types that a change to the code has made unfit, so that the rest is still served. */
export async function buildWhatFits(foundation: Foundation, types: readonly StoredType[]): Promise<Generation> {
  const attempt = (some: readonly StoredType[]): Promise<Generation | SetupError> =>
    buildGeneration(
      foundation,
      some.toSorted((a, b) => a.id - b.id),
    ).catch((error: unknown) => {
      if (error instanceof SetupError) return error;
      throw error;
    });
  const whole = await attempt(types);
  if (!(whole instanceof SetupError)) return whole;

  let fitting = await buildGeneration(foundation, []);
  const reasons = new Map<StoredType, string>();
  for (const type of types) {
    if (fitting.types.includes(type)) continue;
    const next = await attempt([...new Set([...fitting.types, ...withTargets(type, types)])]);
    if (next instanceof SetupError) {
      reasons.set(type, next.message);
      continue;
    }
    await fitting.engine.close();
    fitting = next;
  }
  for (const [{ definition }, reason] of reasons) {
    const message = 'A type defined at run time no longer fits the model, and is left out. Its data is kept.';
    foundation.logger.error({ type: definition.name, reason }, message);
  }
  return fitting;
}

/** A type, and the stored types that its relations lead to. */
function withTargets(type: StoredType, types: readonly StoredType[]): Set<StoredType> {
  const reached = new Set([type]);
  for (const { members } of reached) {
    for (const other of types) if (members.some(({ target }) => target === generatedName(other.id))) reached.add(other);
  }
  return reached;
}
