import type { EntityProperty } from '@mikro-orm/core';
import { groupBy } from '../../model/maps.js';
import type { Entity, Hierarchy, Property } from '../../model/storage.js';

export interface Held<Kind extends Property = Property> {
  readonly property: Kind;
  /** The topmost class that has it. */
  readonly declarer: Entity;
  /** The concrete classes that have it unchanged. */
  readonly holders: readonly Entity[];
}

/** Each property of a hierarchy once, however many classes inherit it. */
export function heldProperties({ entities }: Hierarchy): Held[] {
  const pairs = entities.flatMap((entity) => [...entity.properties.values()].map((property) => ({ entity, property })));
  return [...groupBy(pairs, ({ property }) => property)]
    .map(([property, having]) => ({
      property,
      declarer: having[0]?.entity as Entity,
      holders: having.map(({ entity }) => entity).filter((entity) => !entity.abstract),
    }))
    .filter(({ holders }) => holders.length > 0);
}

/** The class's property that writes to a column. */
export function propWriting(entity: Entity, column: string): EntityProperty | undefined {
  const { properties } = entity.meta;
  const isOwn = (prop: EntityProperty): boolean =>
    prop.embedded ? isOwn(properties[prop.embedded[0]] as EntityProperty) : !prop.inherited;
  return Object.values<EntityProperty>(properties).find(
    (prop) => isOwn(prop) && prop.persist !== false && !prop.pivotTable && prop.fieldNames?.includes(column),
  );
}

/** The concrete classes of a single-table hierarchy, other than `holders`, that write to a column too. */
export function otherWriters(holders: readonly Entity[], column: string): Entity[] {
  const { family } = (holders[0] as Entity).hierarchy.root;
  return family.filter((entity) => !holders.includes(entity) && propWriting(entity, column));
}
