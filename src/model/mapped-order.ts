import { type EntityMetadata, type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import type { Faults } from './faults.js';
import { publicName } from './orm-metadata.js';
import type { MappedOrder } from './storage.js';

/** Reads a mapping's `orderBy`. */
export function mappedOrder(orderBy: unknown, meta: EntityMetadata, at: string, faults: Faults): MappedOrder[] {
  const refuse = (what: string): MappedOrder[] => {
    faults.add(at, `its orderBy uses ${what}, which cannot be paged.`, 'Order by a column or a @Formula property.');
    return [];
  };
  const read = (order: object, within: EntityMetadata, path: readonly string[]): MappedOrder[] =>
    Reflect.ownKeys(order).flatMap((key) => {
      const prop = within.properties[key as string] as EntityProperty | undefined;
      if (!prop) return refuse(typeof key === 'symbol' ? 'raw SQL' : `the unknown property ${key}`);
      if (prop.kind === ReferenceKind.ONE_TO_MANY || prop.kind === ReferenceKind.MANY_TO_MANY) {
        return refuse(`the collection ${prop.name}`);
      }
      const value = (order as Record<string, unknown>)[key as string];
      const here = [...path, publicName(prop)];
      if (typeof value === 'object' && value !== null) {
        return prop.targetMeta ? read(value, prop.targetMeta, here) : refuse(`a path into ${prop.name}`);
      }
      const direction = String(value).toLowerCase().replaceAll('_', ' ');
      const descending = direction.startsWith('desc') || direction === '-1';
      const nullsFirst = direction.includes('nulls') ? direction.endsWith('first') : descending;
      return [{ path: here, descending, nullsFirst }];
    });
  return [orderBy ?? []].flat().flatMap((order) => read(order as object, meta, []));
}
