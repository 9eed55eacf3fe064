import { groupBy } from '../model/maps.js';
import type { Entity } from '../model/storage.js';
import type { Change } from '../write/changes.js';
import { idOf } from '../write/intent.js';
import { type Notice, storedName, tableName } from './notices.js';

/** One row across a whole transaction. A class is absent where the row did not exist. */
interface Outcome {
  readonly last: Change;
  readonly before: Entity | undefined;
  readonly after: Entity | undefined;
}

/** A link changes the row whose list was edited, and the one that owns the link. A tag stays as it is when it is used. */
function changesRow({ kind, entity, relation }: Change): boolean {
  if (kind !== 'linked') return kind !== 'touched' && kind !== 'unnamed';
  return !relation || [relation, ...relation.inverseOf].some(({ name }) => entity.properties.has(name));
}

function outcomeOf(history: readonly Change[]): Outcome {
  const last = history.at(-1) as Change;
  // An update may know its row by a base class only, so the other kinds have the say.
  const turns = history.filter(({ kind }) => kind !== 'updated' && kind !== 'linked');
  const [first = last, final = last] = [turns[0], turns.at(-1)];
  return {
    last,
    before: first.kind === 'created' ? undefined : first.entity,
    after: final.kind === 'deleted' ? undefined : final.entity,
  };
}

function kindOf({ before, after }: Outcome): Notice['kind'] {
  if (!after) return 'deleted';
  if (!before) return 'created';
  return before === after ? 'updated' : 'converted';
}

/** A transaction's changes, with each row named once, and each table that it wrote at least once. */
export function noticesOf(changes: readonly Change[], id: string): Notice[] {
  const tableOf = ({ entity }: Change): string => tableName(entity.hierarchy.root.table);
  const outcomes = [...groupBy(changes.filter(changesRow), idOf).values()]
    .map(outcomeOf)
    .filter(({ before, after }) => before ?? after);
  const groups = groupBy(outcomes, ({ before, after }) => `${before?.index} ${after?.index}`);
  const notices = [...groups.values()].map((group): Notice => {
    const [outcome] = group as [Outcome];
    const { last, before, after } = outcome;
    const kind = kindOf(outcome);
    return {
      v: 1,
      id,
      table: tableOf(last),
      kind,
      type: storedName((after ?? before) as Entity),
      was: kind === 'converted' ? storedName(before as Entity) : undefined,
      keys: group.map((each) => each.last.key as string[]),
    };
  });
  const unnamed = new Set(changes.filter(({ kind }) => kind === 'unnamed').map(tableOf));
  for (const table of unnamed) notices.push({ v: 1, id, table, kind: 'unnamed', keys: [] });
  const touched = new Set(changes.map(tableOf));
  for (const { table } of notices) touched.delete(table);
  return [...notices, ...[...touched].map((table): Notice => ({ v: 1, id, table, kind: 'touched', keys: [] }))];
}
