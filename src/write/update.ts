import { textOf } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import { branchesAcross } from '../sql/row-set.js';
import { copyOf, memberOf } from './construct.js';
import { staleVersion } from './database-errors.js';
import { advanceVersions, versionOf } from './direct.js';
import { editLinks } from './edit-links.js';
import { assignAll, exposeFineChanges, storeMicroseconds } from './fill.js';
import { type Changes, type Filled, idOf, type Stored, writtenBy } from './intent.js';
import type { Demand } from './permissions.js';
import { fieldDemands, resolvePointers } from './pointers.js';
import { refusePresets } from './presets.js';
import { deleteRows } from './remove.js';
import type { Search } from './search.js';
import { validateAll } from './validation.js';
import type { Write } from './write.js';

export interface Update {
  /** Read whole, and locked. */
  readonly row: Stored;
  readonly changes: Changes;
  /** Its reference to the row whose collection it joins, or to none when it leaves. */
  readonly parent?: { readonly name: string; readonly row: Stored | null };
  /** Whether SQL has changed it already. */
  readonly isChanged?: boolean;
}

function versionText({ entity, instance }: Stored): string | null | undefined {
  const version = versionOf(entity);
  return version && textOf(version, memberOf(instance as object, entity.meta, version.name));
}

function referencesWritten({ changes, parent }: Update): string[] {
  return [...changes.pointers.map(({ link }) => link.relation.name), ...(parent ? [parent.name] : [])];
}

async function authorise(write: Write, updates: readonly Update[]): Promise<void> {
  if (!write.scope.guard) return;
  const demands = updates.flatMap(({ row, changes, parent }): Demand[] => [
    { row, right: 'update' },
    ...fieldDemands(row, changes),
    // The row may be leaving another's collection.
    ...(parent ? (['write', 'link'] as const).map((right) => ({ row, right, member: parent.name })) : []),
  ]);
  await write.permissions.before(demands);
  write.permissions.after(demands.filter(({ right }) => right === 'update' || right === 'link'));
  for (const [entity, group] of groupBy(updates, ({ row }) => row.entity)) {
    const names = group.flatMap((update) => [
      ...writtenBy(update.changes).map(({ name }) => name),
      ...referencesWritten(update),
    ]);
    await refusePresets(write, entity, [...new Set(names)]);
  }
}

/** What the to-ones with `orphanRemoval` that are about to change lead to now. */
function formerTargets(updates: readonly Update[]): Search[] {
  const pointers = updates.flatMap(({ row, changes }) => changes.pointers.map(({ link }) => ({ link, row })));
  return [...groupBy(pointers, ({ link }) => link)]
    .filter(([link]) => link.removesOrphans)
    .flatMap(([{ relation }, group]) =>
      branchesAcross(relation).map((branch): Search => {
        const keys = group.map(({ row }) => row.key);
        return { branch, from: group[0]?.row.entity, keys, hiddenBy: 'nothing', whole: true, lock: 'update' };
      }),
    );
}

/** Updates one level of rows by one flush, and then what hangs from them. */
export async function updateRows(write: Write, updates: readonly Update[]): Promise<void> {
  if (updates.length === 0) return;
  const { faults, scope } = write;
  if (!faults.any) await authorise(write, updates);
  else await write.permissions.before(updates.map(({ row }) => ({ row, right: 'update' })));
  for (const { row, changes } of updates) {
    if (changes.version && changes.version.leaves[0]?.text !== versionText(row))
      throw staleVersion(changes.version.path);
  }
  const pointers = await resolvePointers(
    write,
    updates.map(({ changes }) => changes),
  );
  const moved = updates.filter((update) => referencesWritten(update).length > 0).map(({ row }) => row);
  await write.sizes.membersChanging(moved);
  const former = (await write.search(formerTargets(updates))).flat(2);
  const versions = updates.map(({ row }) => versionText(row));

  const filled: Filled[] = [];
  for (const [index, { row, changes, parent }] of updates.entries()) {
    const { meta, properties } = row.entity;
    const instance = row.instance as object;
    const before = copyOf(instance, meta);
    const values = new Map<string, unknown>();
    for (const value of changes.values) {
      values.set(value.property.name, value.build(memberOf(instance, meta, value.property.name), filled));
    }
    const targets = [...(pointers[index] ?? [])].map(([{ link, path }, target]) => ({
      name: link.relation.name,
      path,
      row: target,
    }));
    for (const { name, path, row: target } of parent ? [...targets, { ...parent, path: changes.path }] : targets) {
      const relation = properties.get(name);
      if (target === null || target?.instance) values.set(name, target && target.instance);
      if (target && relation?.kind === 'one' && relation.isTree) write.moves.push({ relation, row, path });
    }
    assignAll(write, instance, changes, values);
    exposeFineChanges(write, row, changes);
    write.sizes.written(row, changes, false);
    filled.push({ instance, path: changes.path, names: changes.names, update: { given: [...values.keys()], before } });
  }
  await validateAll(filled, faults);
  // MikroORM finds an orphan only where it happens to be loaded, and would skip what depends on it.
  scope.em.getUnitOfWork().getOrphanRemoveStack().clear();
  await write.flush(updates.map(({ changes }) => changes));
  write.finder.forget();
  write.permissions.changed(
    updates
      .filter(({ changes, parent }) => parent ?? changes.values.length + changes.pointers.length)
      .map(({ row }) => row),
  );

  if (!faults.any) {
    const kept = new Set(pointers.flatMap((targets) => [...targets.values()].map((target) => target && idOf(target))));
    const unversioned = updates.filter(
      ({ row, changes, isChanged }, index) =>
        (isChanged || changes.edits.length > 0) && versionText(row) === versions[index],
    );
    await storeMicroseconds(write, updates);
    await advanceVersions(
      write,
      unversioned.map(({ row }) => row),
    );
    await write.sizes.membersChanging(moved);
    await deleteRows(
      write,
      former.filter((row) => !kept.has(idOf(row))),
    );
  }
  await editLinks(write, updates, false);
}
