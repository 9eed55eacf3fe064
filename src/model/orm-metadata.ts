import { type EntityMetadata, type EntityProperty, EntitySchema, MetadataStorage } from '@mikro-orm/core';
import { type Class, type TypeToken, unwrapToken } from '../declare/declarations.js';

/** What was written on this very class. Discovery mixes a hierarchy's declarations and forgets whose they were. */
export function declaredMeta(target: Class): EntityMetadata | undefined {
  const schema = EntitySchema.REGISTRY.get(target as never) as EntitySchema | undefined;
  if (schema) return schema.meta as EntityMetadata;
  const marked = target as unknown as Record<symbol, unknown>;
  if (Object.hasOwn(target, MetadataStorage.META_SYMBOL)) return marked[MetadataStorage.META_SYMBOL] as EntityMetadata;
  if (!Object.hasOwn(target, MetadataStorage.PATH_SYMBOL)) return undefined;
  return MetadataStorage.getMetadata(target.name, marked[MetadataStorage.PATH_SYMBOL] as string) as EntityMetadata;
}

/** A class and its bases, nearest first. Entity schemas can extend one another without their classes doing so. */
export function lineageOf(target: Class): Class[] {
  const named = declaredMeta(target)?.extends as TypeToken | string | undefined;
  const base =
    (typeof named === 'object' ? unwrapToken(named) : undefined) ??
    (typeof named === 'function' ? named : Object.getPrototypeOf(target));
  return typeof base === 'function' && base.name && base !== target ? [target, ...lineageOf(base as Class)] : [target];
}

/** The class's own and inherited properties, without those that MikroORM adds for its own use. */
export function mappedProps(meta: EntityMetadata): EntityProperty[] {
  return Object.values<EntityProperty>(meta.properties).filter(
    (prop) => !prop.inherited && !prop.embedded && prop.userDefined !== false && !prop.name.endsWith('__inverse'),
  );
}

/** A private property with a public accessor goes by the accessor's name, and a run-time type's by its given name. */
export function publicName(prop: EntityProperty): string {
  return typeof prop.accessor === 'string' ? prop.accessor : ((prop as { definedAs?: string }).definedAs ?? prop.name);
}

/** Whether only an instance knows the value, as with a getter marked `persist: false`. */
export function isTransient(prop: EntityProperty): boolean {
  return prop.persist === false && !prop.formula && prop.kind === 'scalar' && !prop.embedded;
}
