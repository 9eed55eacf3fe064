import { Collection, EventType, helper } from '@mikro-orm/core';
import type { InputPath } from '../errors/coded-error.js';
import { changedProperties, unwrap } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import type { Entity, Property } from '../model/storage.js';
import { canonicalText } from '../scalars/column-text.js';
import { assign, type Members, memberOf, Offer } from './construct.js';
import { setColumn } from './direct.js';
import type { Changes, Leaf, Stored } from './intent.js';
import { factoryOf, isRequired } from './policy.js';
import type { Write } from './write.js';

function pathOf({ path, names }: Changes, member: string): InputPath {
  const name = names.get(member);
  return name ? [...path, name] : path;
}

export function assignAll(
  write: Write,
  instance: object,
  changes: Changes,
  values: ReadonlyMap<string, unknown>,
): void {
  for (const [name, value] of values) {
    try {
      assign(instance, changes.entity.meta, name, value);
    } catch (error) {
      write.faults.refuse(pathOf(changes, name), error);
    }
  }
}

/** Reports the required values that are absent, unless they are so because of another fault. */
function requireValues(write: Write, changes: Changes, values: ReadonlyMap<string, unknown>, made?: object): void {
  const { entity, names, pointers } = changes;
  const { meta } = entity;
  // Code can name every property, those that a hook fills in too.
  if (!write.forms.client && write.scope.em.getEventManager().hasListeners(EventType.beforeCreate, meta)) return;
  for (const name of names.keys()) {
    const value = made ? memberOf(made, meta, name) : values.get(name);
    if ((value ?? null) !== null || !isRequired(meta, entity.properties.get(name) as Property)) continue;
    const isExplained = values.has(name)
      ? values.get(name) === undefined
      : pointers.some(({ link }) => link.relation.name === name);
    const path = pathOf(changes, name);
    if (!isExplained && !write.faults.has(path)) write.faults.fault(path, 'This is required.');
  }
}

function prepare(write: Write, entity: Entity, instance: object): void {
  for (const { name, kind } of entity.meta.relations) {
    if ((kind === '1:m' || kind === 'm:n') && !(instance as Members)[name])
      Collection.create(instance, name as never, undefined, true);
  }
  const { em } = write.scope;
  const events = em.getEventManager();
  if (events.hasListeners(EventType.onInit, entity.meta))
    void events.dispatchEvent(EventType.onInit, { entity: instance, meta: entity.meta, em });
}

/** A new instance, by the class's factory or constructor. Absent when that refuses the values. */
export async function instantiate(
  write: Write,
  changes: Changes,
  values: ReadonlyMap<string, unknown>,
): Promise<object | undefined> {
  const { entity, path } = changes;
  const { model, scope } = write;
  const offer = new Offer(entity.meta, values);
  const factory = factoryOf(entity.lineage);
  let instance: object;
  try {
    instance = factory ? await factory(offer.object, scope.context) : offer.construct();
  } catch (error) {
    requireValues(write, changes, values);
    // It may have choked on a value that is absent, or was left out for being faulty.
    if (!write.faults.any || !(error instanceof TypeError)) write.faults.refuse(path, error);
    return undefined;
  }
  const made = model.entityOf(instance);
  if (!made || model.objectTypeOf(made) !== model.objectTypeOf(entity)) {
    throw new Error(
      `The @Factory of ${entity.name} must return an instance of a class that is served as the same type.`,
    );
  }
  assignAll(write, instance, changes, offer.left);
  requireValues(write, changes, values, instance);
  prepare(write, made, instance);
  return instance;
}

/** The values that MikroORM compares more coarsely than they are stored: it knows milliseconds, and decimals as floats. */
function fineLeaves({ values }: Changes): Leaf[] {
  return values
    .flatMap(({ leaves }) => leaves)
    .filter(({ property: { column, list, converted, prop } }) => {
      const isFine = column.type.kind === 'datetime' || column.type.kind === 'decimal';
      return isFine && !list && !converted && !column.isInJson && !prop.primary;
    });
}

/** Makes the unit of work see a change in digits that it would overlook. */
export function exposeFineChanges(write: Write, { entity, instance, row }: Stored, changes: Changes): void {
  const differing = fineLeaves(changes).filter(({ property: { column }, text }) => {
    const stored = row?.text(column);
    const trim = (digits: string): string => (digits.includes('.') ? digits.replace(/\.?0+$/, '') : digits);
    return stored && trim(canonicalText(column.type.kind, stored)) !== trim(text);
  });
  if (differing.length === 0 || !instance) return;
  const seen = changedProperties(write.scope.em, entity, instance);
  const original = helper(instance).__originalEntityData as Members | undefined;
  for (const { property } of differing)
    if (original && !seen.includes(property.prop.name)) original[property.prop.name] = undefined;
}

/** Adds the microseconds that a `Date` cannot carry, unless a setter or hook chose another time. */
export async function storeMicroseconds(
  write: Write,
  saved: readonly { row: Stored; changes: Changes }[],
): Promise<void> {
  const exact = saved.flatMap(({ row, changes }) =>
    fineLeaves(changes)
      .filter(({ text, members }) => {
        if (!/\.\d{6}Z$/.test(text)) return false;
        const value = members.reduce<unknown>(
          (holder, name) => unwrap((holder as Members | undefined)?.[name]),
          row.instance,
        );
        return (value as Partial<Date> | undefined)?.getTime?.() === Date.parse(text);
      })
      .map(({ property, text }) => ({ ...row, column: property.column, cells: [text] as [string] })),
  );
  for (const [column, rows] of groupBy(exact, (row) => row.column)) await setColumn(write, column, rows);
}
