import { groupBy } from '../model/maps.js';
import type { Entity } from '../model/storage.js';
import type { Guard } from '../request/guard.js';
import { settle } from '../request/pending.js';
import type { Condition } from '../sql/condition.js';
import { branchesOf } from '../sql/row-set.js';
import type { Changes, Range, Ref, Stored } from './intent.js';
import { typeNameOf } from './naming.js';
import { obtain } from './obtain.js';
import { byKeys } from './search.js';
import { updateRows } from './update.js';
import type { Write } from './write.js';

// What mutations and repositories have in common.

/** Instances in memory at once, in a bulk write. */
const BULK_CHUNK = 2_000;

type Action = 'update' | 'delete';

/** A viewer who could do it to no row learns that, and nothing about the rows. */
async function screen({ scope: { guard }, model }: Write, members: readonly Entity[], action: Action): Promise<void> {
  const isDenied = (rules: Guard): boolean => members.every((entity) => rules.rows(entity, action) === false);
  await settle(() => {
    if (!guard || !isDenied(guard)) return;
    const names = branchesOf(members).map(({ base }) => typeNameOf(model, base));
    throw guard.refusal(`${action} this ${names.join(' or ')}`);
  });
}

export function rangeOver(members: readonly Entity[], use: Range['use']): Range {
  return { branches: branchesOf(members), use };
}

function refuseReadOnly(write: Write, rows: readonly Stored[], action: Action): void {
  const fixed = rows.find((row) => !write.forms.allows(row.entity, action));
  if (fixed) write.faults.fault(write.path, `This ${typeNameOf(write.model, fixed.entity)} is read-only.`);
  write.faults.throwIfFaulty();
}

/** The one row that a mutation names, read whole and locked. */
export async function findSubject(write: Write, ref: Ref, action: Action): Promise<Stored> {
  await screen(
    write,
    ref.range.branches.flatMap(({ members }) => members),
    action,
  );
  let [row] = await write.finder.find([ref]);
  if (!row) write.miss(ref);
  refuseReadOnly(write, row ? [row] : [], action);
  if (row?.entity.hierarchy.inheritance === 'table-per-type') {
    // If it had to wait for the lock, the statement saw the other tables as they were before.
    write.finder.forget();
    [row] = await write.finder.find([ref]);
    if (!row) write.miss(ref);
    write.faults.throwIfFaulty();
  }
  return row as Stored;
}

export async function upsertRow(
  write: Write,
  ref: Ref,
  creation: Changes | undefined,
  changesFor: (entity: Entity) => Changes,
): Promise<Stored> {
  const [obtained] = await obtain(write, [{ target: { ref, creation } }]);
  if (obtained && !obtained.isNew)
    await updateRows(write, [{ row: obtained.row, changes: changesFor(obtained.row.entity) }]);
  return obtained?.row as Stored;
}

/** Locks every row that the viewer can see and that matches, and works through them. Gives their number. */
export async function forMatching(
  write: Write,
  members: readonly Entity[],
  where: Condition,
  action: Action,
  work: (rows: readonly Stored[]) => Promise<void>,
): Promise<number> {
  await screen(write, members, action);
  const lock = action === 'delete' ? 'update' : 'no key update';
  const rows = (await write.search(branchesOf(members).map((branch) => ({ branch, where: () => where, lock })))).flat(
    2,
  );
  refuseReadOnly(write, rows, action);
  const identityMap = write.scope.em.getUnitOfWork().getIdentityMap();
  for (let start = 0; start < rows.length && !write.faults.any; start += BULK_CHUNK) {
    const known = rows.length > BULK_CHUNK ? new Set(identityMap) : undefined;
    const groups = [...groupBy(rows.slice(start, start + BULK_CHUNK), (row) => row.entity)];
    await work(
      (await write.search(groups.map(([entity, group]) => ({ ...byKeys(entity, group), whole: true })))).flat(2),
    );
    if (known) for (const instance of [...identityMap]) if (!known.has(instance)) identityMap.delete(instance);
  }
  return rows.length;
}
