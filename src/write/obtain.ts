import { createRows, type NewRow } from './create.js';
import type { Ref, Stored, Target } from './intent.js';
import { takeTurns } from './locks.js';
import { mayHaveRaced } from './transaction.js';
import type { Write } from './write.js';

export interface Wanted {
  readonly target: Target;
  /** What a row that has to be created refers back to. */
  readonly parent?: NewRow['parent'];
}

export interface Obtained {
  readonly row: Stored;
  /** Whether it was created for this very item. */
  readonly isNew: boolean;
}

function lockNameOf({ branch, parts, key }: Ref): [string, string] {
  const columns = parts.map((part) => part.value.column.name);
  return [JSON.stringify([branch?.base.hierarchy.root.table.sql, columns]), JSON.stringify(key)];
}

/** Finds or creates each target. One that is missing is reported, and gives nothing. */
export async function obtain(write: Write, wanted: readonly Wanted[]): Promise<(Obtained | undefined)[]> {
  const refs = wanted.flatMap(({ target }) => target.ref ?? []);
  const find = async (): Promise<Map<Ref | undefined, Stored | undefined>> => {
    const rows = await write.finder.find(refs);
    return new Map(refs.map((ref, index) => [ref, rows[index]]));
  };
  let found = await find();
  const absent = wanted.flatMap(({ target: { ref, creation } }) =>
    ref?.branch && creation && !found.get(ref) ? [ref] : [],
  );
  if (absent.length > 0) {
    // Whoever had the turn before us has committed by now, so a second look is conclusive.
    await takeTurns(write, absent.map(lockNameOf));
    write.finder.forgetAbsent();
    found = await find();
    mayHaveRaced(write.scope);
  }
  const creations = wanted.map(({ target: { ref, creation }, parent }): NewRow | undefined => {
    if (ref && !creation && !found.get(ref)) write.miss(ref);
    return creation && !found.get(ref)
      ? { changes: creation, parent, unless: ref && lockNameOf(ref).join() }
      : undefined;
  });
  const created = await createRows(
    write,
    creations.filter((creation) => creation !== undefined),
  );
  let next = 0;
  return wanted.map(({ target: { ref } }, index) => {
    const row = found.get(ref);
    const obtained = creations[index] ? created[next++] : row && { row, isNew: false };
    if (!ref || !obtained || write.faults.any || ref.branch?.members.includes(obtained.row.entity)) return obtained;
    // The key stands for a row that another part of the input made, of a class that does not belong here.
    return obtained.isNew ? obtained : void write.miss(ref);
  });
}
