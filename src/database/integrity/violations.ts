import type { EntityProperty } from '@mikro-orm/core';
import type { DatabaseTable, EntityManager } from '@mikro-orm/postgresql';
import { remember } from '../../model/maps.js';
import { publicName } from '../../model/orm-metadata.js';
import type { Entity, Hierarchy } from '../../model/storage.js';
import type { Blueprint } from './blueprint.js';
import { drawBlueprint, storageOf } from './draw-blueprint.js';
import { mappedKey } from './foreign-keys.js';
import { propWriting } from './holders.js';
import { readLinks } from './links.js';
import type { Violation } from './parts.js';

export type { Violation };

interface Named {
  readonly name: string;
  readonly table?: string;
  readonly violation?: Violation | undefined;
}

function pathOf(entity: Entity, prop: EntityProperty): string {
  if (!prop.embedded) return publicName(prop);
  return `${pathOf(entity, entity.meta.properties[prop.embedded[0]] as EntityProperty)}.${prop.embedded[1]}`;
}

/** Blames the topmost class of the table that has all of the columns. */
function blame(
  kind: Violation['kind'],
  entities: readonly Entity[],
  columns: readonly string[],
): Violation | undefined {
  const entity = entities.find((candidate) => columns.every((column) => propWriting(candidate, column)));
  const paths = entity && columns.map((column) => pathOf(entity, propWriting(entity, column) as EntityProperty));
  return entity && { kind, entity: entity.class, properties: [...new Set(paths)] };
}

function mappedConstraints(table: DatabaseTable, entities: readonly Entity[]): Named[] {
  const discriminator = entities[0]?.hierarchy.discriminator?.name;
  const uniques = table.getIndexes().filter(({ unique }) => unique);
  const lists = table.getChecks().filter(({ columnName }) => table.getColumn(columnName ?? '')?.enumItems?.length);
  return [
    ...uniques.flatMap(({ keyName, primary, columnNames }) =>
      [keyName, ...(primary ? [`${table.name}_pkey`] : [])].map((name) => ({
        name,
        violation: blame('unique', entities, columnNames),
      })),
    ),
    ...lists.map(({ name, columnName = '' }) => ({
      name,
      violation: blame(columnName === discriminator ? 'type' : 'enum', entities, [columnName]),
    })),
  ].map((named) => ({ ...named, table: table.name }));
}

function allConstraints(blueprint: Blueprint, hierarchies: readonly Hierarchy[]): Named[] {
  const entities = hierarchies.flatMap((hierarchy) => hierarchy.entities);
  const keys = readLinks(hierarchies).flatMap((link): Named[] => {
    const name = mappedKey(blueprint, link)?.constraintName;
    return name ? [{ name, table: link.table.name, violation: { kind: 'reference', ...link.blame } }] : [];
  });
  const mapped = blueprint.schema.getTables().flatMap((table) =>
    mappedConstraints(
      table,
      entities.filter((entity) => blueprint.tableOf(entity.table) === table),
    ),
  );
  return [...blueprint.parts.values(), ...keys, ...mapped];
}

const known = new WeakMap<object, () => readonly Named[]>();

function constraintsOf(em: EntityManager): readonly Named[] {
  return remember(known, em.getMetadata(), () => {
    const constraints = allConstraints(drawBlueprint(em), storageOf(em));
    return () => constraints;
  })();
}

/** For a mapping with run-time types: it has the constraints of `base`, which migrations made, and `added`. */
export function extendViolations(em: EntityManager, base: EntityManager, added: readonly Named[]): void {
  known.set(em.getMetadata(), () => [...constraintsOf(base), ...added]);
}

/** What it means that a constraint, ours or MikroORM's, refused a row. Both arguments are fields of the error. */
export function violationOf(em: EntityManager, constraint: string | undefined, table?: string): Violation | undefined {
  if (constraint === undefined) return undefined;
  const isIt = (named: Named): boolean => named.name === constraint && (!table || (named.table ?? table) === table);
  return constraintsOf(em).find(isIt)?.violation;
}
