import { type DatabaseSchema, type EntityManager, SqlSchemaGenerator } from '@mikro-orm/postgresql';
import { buildStorage } from '../../model/build-storage.js';
import { isExtensible } from '../../model/extensible.js';
import { remember } from '../../model/maps.js';
import type { Hierarchy } from '../../model/storage.js';
import { Blueprint } from './blueprint.js';
import { addIndexes } from './indexes.js';
import { addLinkRules } from './link-rules.js';
import { readLinks } from './links.js';
import { addSubtypeChecks, openDiscriminator } from './subtype-checks.js';
import { scopeUniques } from './uniques.js';

const storages = new WeakMap<object, readonly Hierarchy[]>();

export function storageOf(em: EntityManager): readonly Hierarchy[] {
  const mapping = { em, config: em.config, getMetadata: () => em.getMetadata() };
  return remember(storages, em.getMetadata(), () => buildStorage(mapping));
}

const PLAIN_TYPES: Readonly<Record<string, string>> = { smallserial: 'smallint', serial: 'int', bigserial: 'bigint' };

/** A subtype's table may copy `serial` from its parent's key. That makes a default, which the next migration drops. */
function dropCopiedSerials(schema: DatabaseSchema): void {
  for (const column of schema.getTables().flatMap((table) => table.getColumns())) {
    if (column.primary && column.autoincrement === false) column.type = PLAIN_TYPES[column.type] ?? column.type;
  }
}

/** Leaves out the copies that named schemas have of a table which is mapped to every schema (`schema: '*'`). */
export function pruneWildcardTables(schema: DatabaseSchema, em: EntityManager): void {
  const everywhere = [...em.getMetadata()].filter((meta) => meta.schema === '*').map((meta) => meta.tableName);
  schema.prune(undefined, everywhere);
}

/** What the model calls for: MikroORM's tables, less the rules that it applies too widely, and our parts. */
export function drawBlueprint(em: EntityManager): Blueprint {
  const blueprint = new Blueprint(new SqlSchemaGenerator(em).getTargetSchema(), em.getPlatform());
  pruneWildcardTables(blueprint.schema, em);
  dropCopiedSerials(blueprint.schema);
  const hierarchies = storageOf(em).filter(({ root }) => root.family.length > 0);
  for (const hierarchy of hierarchies) {
    if (!hierarchy.discriminator || !blueprint.columnOf(hierarchy.discriminator)) continue;
    addSubtypeChecks(blueprint, hierarchy);
    scopeUniques(blueprint, hierarchy);
    if (hierarchy.entities.some(isExtensible)) openDiscriminator(blueprint, hierarchy);
  }
  const links = readLinks(hierarchies);
  addLinkRules(blueprint, links, em.config.get('schemaGenerator'));
  addIndexes(blueprint, hierarchies, links);
  return blueprint;
}
