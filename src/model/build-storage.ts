import { classDeclarations, memberDeclarations, unwrapToken } from '../declare/declarations.js';
import { Columns, type Mapping } from './columns.js';
import { DeclaredTypes } from './declared-types.js';
import { readHierarchies } from './entities.js';
import { Faults } from './faults.js';
import { Names } from './names.js';
import { readProperties } from './properties.js';
import type { RelationTools } from './relations.js';
import { RowTypes } from './row-types.js';
import type { Draft, Entity, Hierarchy } from './storage.js';

/** An extensible class stands in for its future subtypes, so every set of classes says whether it admits them. */
function countFutureSubtypes(entities: readonly Draft<Entity>[]): void {
  for (const entity of entities.toReversed()) {
    if (classDeclarations(entity.class).extensible) entity.abstract = false;
    entity.family = [...(entity.abstract ? [] : [entity]), ...entity.children.flatMap((child) => child.family)];
  }
}

export function finders(
  byClass: ReadonlyMap<unknown, Entity>,
  rowTypes: RowTypes,
): Pick<RelationTools, 'entityOf' | 'membersOf'> {
  return {
    entityOf: (target) => byClass.get(target),
    membersOf: (token) => byClass.get(unwrapToken(token))?.family ?? rowTypes.typeOf(token)?.members ?? [],
  };
}

/** The model's tables, classes and relations alone, for constraints. Its faults are `buildModel`'s to report. */
export function buildStorage(orm: Mapping): Hierarchy[] {
  const faults = new Faults();
  const columns = new Columns(orm);
  const declared = new DeclaredTypes({ resolvers: [], typeGraphql: {} });
  const hierarchies = readHierarchies(orm, columns, declared, faults);
  const entities = hierarchies.flatMap((hierarchy) => hierarchy.entities);
  countFutureSubtypes(entities);

  const byClass = new Map<unknown, Entity>(entities.map((entity) => [entity.class, entity]));
  const members = entities.flatMap(({ lineage }) => lineage).flatMap((base) => [...memberDeclarations(base).values()]);
  const mentioned = new Set(members.flatMap(({ restrict, gathers }) => [...(restrict?.() ?? []), gathers?.type()]));
  const rowTypes = new RowTypes(entities, mentioned, declared, new Names({}, faults), faults);
  readProperties(hierarchies, { orm, columns, faults, ...finders(byClass, rowTypes) });
  return hierarchies;
}
