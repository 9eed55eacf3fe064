import type { EntityMetadata, EntityProperty } from '@mikro-orm/core';
import { sqlTypeOf } from '../scalars/sql-type.js';
import type { Columns, Mapping } from './columns.js';
import type { Column, ColumnTest, Entity, Route } from './storage.js';

export interface RouteTools {
  readonly orm: Mapping;
  readonly columns: Columns;
  entityOf(target: object): Entity | undefined;
}

const TEXT = sqlTypeOf('text');

function rootKeyColumns(entity: Entity, columns: Columns): Column[] {
  const { root } = entity.hierarchy;
  return root.meta.getPrimaryProps().flatMap((prop) => columns.of(root, prop));
}

/** Each class that a relation names, with the value that stands for it where the relation is polymorphic. */
export function namedTargets(
  prop: EntityProperty,
  tools: RouteTools,
): { target: Entity | undefined; value?: string }[] {
  if (!prop.polymorphTargets) return [{ target: tools.entityOf((prop.targetMeta as EntityMetadata).class) }];
  return Object.entries(prop.discriminatorMap ?? {}).map(([value, target]) => ({
    target: tools.entityOf(target),
    value,
  }));
}

function referencedColumns(prop: EntityProperty, target: Entity, columns: Columns): Column[] {
  if (prop.targetKey) return columns.of(target, target.meta.properties[prop.targetKey] as EntityProperty);
  if (prop.polymorphic) return rootKeyColumns(target, columns);
  return prop.referencedColumnNames.map((name) => columns.named(target, name) as Column);
}

/** A many-to-one, or the owning side of a one-to-one. */
export function referenceRoute(
  owner: Entity,
  prop: EntityProperty,
  target: Entity,
  value: string | undefined,
  { columns }: RouteTools,
): Route {
  const held = columns.of(owner, prop);
  return {
    target,
    members: target.family,
    ownerColumns: value === undefined ? held : held.slice(1),
    targetColumns: referencedColumns(prop, target, columns),
    ownerTest: value === undefined ? undefined : { column: held[0] as Column, value },
  };
}

/** The owning side of a many-to-many. Either its owners or its targets may be polymorphic. */
export function pivotRoute(
  owner: Entity,
  prop: EntityProperty,
  target: Entity,
  value: string | undefined,
  { orm, columns }: RouteTools,
): Route {
  const meta = orm.getMetadata().get(prop.pivotEntity) as EntityMetadata;
  const table = columns.tableOf(meta);
  const ownerColumns = rootKeyColumns(owner, columns);
  const targetColumns = rootKeyColumns(target, columns);
  const mirror = (names: readonly string[], keys: readonly Column[]): Column[] =>
    names.map((name, index) => columns.plain(table, name, (keys[index] as Column).type));
  const typeValue = value ?? (prop.polymorphic ? prop.discriminatorValue : undefined);
  const test: ColumnTest | undefined =
    typeValue === undefined
      ? undefined
      : { column: columns.plain(table, prop.discriminatorColumn as string, TEXT), value: typeValue };
  const orderProp = prop.fixedOrder ? meta.properties[prop.fixedOrderColumn as string] : undefined;
  return {
    target,
    members: target.family,
    ownerColumns,
    targetColumns,
    pivot: {
      table,
      meta,
      ownerColumns: mirror(prop.joinColumns, ownerColumns),
      targetColumns: mirror(prop.inverseJoinColumns, targetColumns),
      test,
      orderColumn: orderProp && columns.plain(table, orderProp.fieldNames[0] as string, columns.typeOf(orderProp)),
    },
  };
}

/** The same link seen from its other end, leading to `members`. */
export function reverseRoute(route: Route, target: Entity, members: readonly Entity[]): Route {
  const { pivot } = route;
  return {
    target,
    members,
    ownerColumns: route.targetColumns,
    targetColumns: route.ownerColumns,
    targetTest: route.ownerTest,
    pivot: pivot && { ...pivot, ownerColumns: pivot.targetColumns, targetColumns: pivot.ownerColumns },
  };
}
