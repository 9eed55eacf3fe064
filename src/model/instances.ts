import { type Collection, type EntityProperty, helper, Reference, ScalarReference, Utils } from '@mikro-orm/core';
import type { EntityManager } from '@mikro-orm/postgresql';
import { arrayText } from '../scalars/column-text.js';
import { driverValue } from './scalar-property.js';
import type { Column, Entity, Property, Relation, ScalarProperty } from './storage.js';

/** The columns of its own row that a property takes up. */
export function columnsOf(property: Property): readonly Column[] {
  if (property.kind === 'scalar') return [property.column];
  if (property.kind === 'embedded') return property.columns;
  const routes = property.kind === 'one' && property.inverseOf.length === 0 ? property.routes : [];
  return [
    ...new Set(
      routes.flatMap((route) => [...(route.ownerTest ? [route.ownerTest.column] : []), ...route.ownerColumns]),
    ),
  ];
}

/** The columns that `em.find` would load, and those of the lazy properties named. */
export function instanceColumns(entity: Entity, lazy: readonly string[] = []): Column[] {
  const properties = [...entity.properties.values()].filter(({ prop, name }) => !prop?.lazy || lazy.includes(name));
  return [...new Set([...entity.hierarchy.key.map((part) => part.value.column), ...properties.flatMap(columnsOf)])];
}

/** The managed instance of a row that was read without the entity manager. */
export function hydrate(em: EntityManager, entity: Entity, cells: Iterable<[Column, string | null]>): object {
  const platform = em.getPlatform();
  const { discriminator } = entity.hierarchy;
  const raw: Record<string, unknown> = {};
  if (discriminator)
    raw[discriminator.name] = driverValue(discriminator, entity.discriminatorValues[0] as string, platform);
  for (const [column, text] of cells) raw[column.name] = text === null ? null : driverValue(column, text, platform);
  const instance = em.map(entity.meta.class, raw) as object;
  if (!helper(instance).__onLoadFired) em.getUnitOfWork().register(instance, undefined, { loaded: true });
  return instance;
}

/** Runs the `onLoad` hooks of what has been hydrated. */
export function finishLoading(em: EntityManager): Promise<void> {
  return em.getUnitOfWork().dispatchOnLoadEvent();
}

/** Fills an instance's relation with what was loaded for it, without marking anything as changed. */
export function attach(owner: object, relation: Relation, targets: readonly object[]): void {
  const members = owner as Record<string, unknown>;
  const { prop } = relation;
  if (!prop) {
    Object.defineProperty(owner, relation.name, { value: targets, configurable: true, writable: true });
  } else if (relation.kind === 'many') {
    const collection = members[prop.name] as Collection<object>;
    if (!collection.isInitialized(true)) collection.hydrate([...targets], true);
  } else if (targets.length === 0) {
    // A target that was found is in place already. One that is hidden reads as null, past the setter that would unlink it.
    const { __data: data, __originalEntityData: original } = helper(owner);
    data[prop.name] = null;
    if (members[prop.name] !== null) members[prop.name] = null;
    if (original && relation.inverseOf.length === 0) Object.assign(original, { [prop.name]: null });
  }
}

/** On a view: the instance that it shows. */
export const VIEWED = Symbol('viewed instance');

/** What an entity's member holds, without MikroORM's wrapper or our view. */
export function unwrap(value: unknown): unknown {
  const held: unknown = value instanceof ScalarReference || Reference.isReference(value) ? value.unwrap() : value;
  return (held as { [VIEWED]?: object } | null | undefined)?.[VIEWED] ?? held;
}

export function isCollection(value: unknown): value is Collection<object> {
  return Utils.isCollection(value);
}

export function isInstance(value: unknown): value is object {
  return Utils.isEntity(value);
}

/** Whether the database has held this instance, as far as its entity manager knows. */
export function isStored(instance: object): boolean {
  return isInstance(instance) && (!helper(instance).isInitialized() || !!helper(instance).__originalEntityData);
}

/** Whether it is an instance of a stored row, and more than a reference. */
export function isLoaded(value: unknown): value is object {
  return isInstance(value) && helper(value).isInitialized() && isStored(value);
}

/** An instance's value as its column's text. */
export function textOf(property: ScalarProperty, value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (!property.list) return property.write(property.present(value));
  return arrayText((value as unknown[]).map((element) => (element === null ? null : property.write(element))));
}

/** The values behind a property's columns: its own, or the key of what it refers to. */
export function valuesBehind(holder: object, prop: EntityProperty): unknown[] {
  const value = unwrap((holder as Record<string, unknown>)[prop.name]);
  const target = prop.targetMeta;
  if (!target || typeof value !== 'object' || value === null || value instanceof Date) return [value];
  const referenced = prop.targetKey ? [target.properties[prop.targetKey] as EntityProperty] : target.getPrimaryProps();
  return referenced.flatMap((key) => valuesBehind(value, key));
}

/** The key of an instance, a reference or a plain object, as column text. Absent while any part is unset. */
export function keyOf(entity: Entity, instance: object): string[] | undefined {
  const props = entity.meta.getPrimaryProps();
  const columns = props.flatMap((prop) => prop.fieldNames);
  const values = props.flatMap((prop) => valuesBehind(instance, prop));
  const texts = entity.hierarchy.key.map(({ value }) => textOf(value, values[columns.indexOf(value.column.name)]));
  return texts.every((text) => text !== null) ? texts : undefined;
}

/** The names of the properties that were changed since the instance was loaded. */
export function changedProperties(em: EntityManager, entity: Entity, instance: object): string[] {
  const original = helper(instance).__originalEntityData;
  if (!original || !helper(instance).isInitialized()) return [];
  const comparator = em.getComparator();
  return Object.keys(comparator.diffEntities(entity.meta.class, original, comparator.prepareEntity(instance)));
}
