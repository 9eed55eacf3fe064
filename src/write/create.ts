import { keyOf } from '../model/instances.js';
import type { Entity, Relation } from '../model/storage.js';
import { editLinks } from './edit-links.js';
import { assignAll, instantiate, storeMicroseconds } from './fill.js';
import { type Changes, type Filled, type Stored, writtenBy } from './intent.js';
import { describeMember, typeNameOf } from './naming.js';
import type { Obtained } from './obtain.js';
import type { Demand } from './permissions.js';
import { fieldDemands, resolvePointers } from './pointers.js';
import { presetsOf, refuse, refusePresets } from './presets.js';
import { validateAll } from './validation.js';
import type { Write } from './write.js';

export interface NewRow {
  readonly changes: Changes;
  /** The row whose collection it is created in, and its own reference to that. */
  readonly parent?: { readonly name: string; readonly row: Stored } | undefined;
  /** Names the key that found no row. Of the items with one name, only the first is created. */
  readonly unless?: string | undefined;
}

/** Its key is known once it has been flushed. */
type Draft = { -readonly [Member in keyof Stored]: Stored[Member] };

function unsaved(entity: Entity): Draft {
  return { entity, key: entity.hierarchy.key.map(() => null) };
}

function demandsOf(row: Demand['row'], { changes, parent }: NewRow): Demand[] {
  const back: Demand[] = parent ? [{ row, right: 'write', member: parent.name }] : [];
  return [{ row, right: 'create' }, ...fieldDemands(row, changes), ...back];
}

/** The owning side of a relation may admit fewer classes than have its other side. */
export function admits(
  write: Write,
  owner: Entity,
  name: string,
  target: Stored,
  changes: Pick<Changes, 'path'>,
): boolean {
  if ((owner.properties.get(name) as Relation).targets.includes(target.entity)) return true;
  const { model, faults } = write;
  faults.fault(
    changes.path,
    `${describeMember(model, owner, name)} does not admit ${typeNameOf(model, target.entity)}.`,
  );
  return false;
}

async function loadPresets(write: Write, items: readonly NewRow[]): Promise<Map<Entity, ReadonlyMap<string, unknown>>> {
  const presets = new Map<Entity, ReadonlyMap<string, unknown>>();
  if (!write.scope.guard) return presets;
  await write.permissions.screen(items.flatMap((item) => demandsOf(unsaved(item.changes.entity), item)));
  for (const { changes, parent } of items) {
    const { entity } = changes;
    const own = presets.get(entity) ?? (await presetsOf(write, entity));
    presets.set(entity, own);
    if (own.size > 0)
      await refusePresets(
        write,
        entity,
        writtenBy(changes).map(({ name }) => name),
      );
    if (parent && own.has(parent.name) && own.get(parent.name) !== parent.row.instance && !write.faults.any) {
      await refuse(write, `write ${describeMember(write.model, entity, parent.name)}`);
    }
  }
  return presets;
}

/**
 * Creates one level of rows: first what they refer to, then the rows by one flush, then what hangs from them. MikroORM
 * could not insert a row together with one that it must refer to in the same table.
 */
export async function createRows(write: Write, items: readonly NewRow[]): Promise<Obtained[]> {
  if (items.length === 0) return [];
  const { scope, model, faults, ensured } = write;
  const names = new Set<string>();
  const distinct = items.filter(
    ({ unless }) => !unless || (!ensured.has(unless) && !names.has(unless) && names.add(unless)),
  );
  const presets = await loadPresets(write, distinct);
  const pointers = await resolvePointers(
    write,
    distinct.map(({ changes }) => changes),
  );

  const filled: Filled[] = [];
  const made = new Map<NewRow, Draft>();
  for (const [index, item] of distinct.entries()) {
    const { changes, parent, unless } = item;
    // What it refers to may have brought the same row about.
    if (unless && ensured.has(unless)) continue;
    const own = presets.get(changes.entity) ?? new Map<string, unknown>();
    const values = new Map(own);
    for (const value of changes.values) values.set(value.property.name, value.build(undefined, filled));
    for (const [{ link }, target] of pointers[index] ?? []) values.set(link.relation.name, target && target.instance);
    if (parent && admits(write, changes.entity, parent.name, parent.row, changes))
      values.set(parent.name, parent.row.instance);
    const row = unsaved(changes.entity);
    row.instance = await instantiate(write, changes, values);
    if (row.instance) {
      // A factory has no say in whose row it is.
      assignAll(write, row.instance, changes, parent ? new Map([...own, [parent.name, values.get(parent.name)]]) : own);
      row.entity = model.entityOf(row.instance) as Entity;
      filled.push({ instance: row.instance, path: changes.path, names: changes.names });
    }
    made.set(item, row);
    if (unless) ensured.set(unless, row);
  }
  await validateAll(filled, faults);

  const saved = [...made].map(([item, row]) => ({ item, row, changes: item.changes }));
  if (!faults.any) for (const { row } of saved) scope.em.persist(row.instance as object);
  await write.flush(saved.map(({ changes }) => changes));
  if (!faults.any) {
    for (const { item, row, changes } of saved) {
      row.key = keyOf(row.entity, row.instance as object) as string[];
      if (scope.guard) write.permissions.after(demandsOf(row, item));
      write.sizes.written(row, changes, true);
    }
    write.permissions.changed([...made.values()]);
    write.finder.forgetAbsent();
    await storeMicroseconds(write, saved);
    await write.sizes.membersChanging([...made.values()]);
  }
  await editLinks(write, saved, true);
  return items.map((item) => ({
    row: made.get(item) ?? (ensured.get(item.unless as string) as Stored),
    isNew: made.has(item),
  }));
}
