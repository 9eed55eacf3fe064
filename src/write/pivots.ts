import { quoteName, quoteText } from '../model/columns.js';
import { groupBy } from '../model/maps.js';
import type { Column, Entity, Pivot, Relation, Route } from '../model/storage.js';
import type { Builder } from '../sql/builder.js';
import type { Key } from '../sql/query.js';
import { keyColumns } from '../sql/row-set.js';
import type { Stored } from './intent.js';
import { pivotEntityOf } from './link.js';
import { type Demand, otherSidesOf } from './permissions.js';
import { routeTo } from './references.js';
import { deleteRows } from './remove.js';
import { boundRows, type Search } from './search.js';
import type { Write } from './write.js';

/** Two rows that a many-to-many joins. `relation` is the owner's, which may be either side. */
export interface Pair {
  readonly relation: Relation;
  readonly owner: Stored;
  readonly target: Stored;
}

export function keyAt(columns: readonly Column[], { entity, key }: Stored): Key {
  const names = keyColumns(entity).map(({ name }) => name);
  return columns.map(({ name }) => key[names.indexOf(name)] ?? null);
}

/** The pivot rows of one route. A column that both ends share, such as a tenant's, is there once. */
class PivotRows {
  readonly pivot: Pivot;
  readonly columns: Column[];
  readonly pairs = new Map<string, Pair>();
  readonly keys: Key[];

  constructor(route: Route, pairs: readonly Pair[]) {
    this.pivot = route.pivot as Pivot;
    const all = [...this.pivot.ownerColumns, ...this.pivot.targetColumns];
    const isFirst = all.map((column, index) => all.findIndex(({ name }) => name === column.name) === index);
    this.columns = all.filter((_, index) => isFirst[index]);
    for (const pair of pairs) {
      const key = [...keyAt(route.ownerColumns, pair.owner), ...keyAt(route.targetColumns, pair.target)];
      this.pairs.set(JSON.stringify(key.filter((_, index) => isFirst[index])), pair);
    }
    this.keys = [...this.pairs.keys()].map((id) => JSON.parse(id) as Key);
  }

  get returning(): string {
    return `returning ${this.columns.map(({ name }) => `t.${quoteName(name)}::text`).join(', ')}`;
  }

  /** The pairs behind the rows that a statement returned. */
  among(keys: readonly Key[]): Pair[] {
    return keys.length >= this.keys.length
      ? [...this.pairs.values()]
      : keys.flatMap((key) => this.pairs.get(JSON.stringify(key)) ?? []);
  }

  asRowsOf(entity: Entity, keys: readonly Key[]): Search {
    return { branch: { base: entity, members: entity.family, routes: [] }, by: this.columns, keys };
  }
}

function matches({ test }: Pivot, columns: readonly Column[], values: readonly string[]): string {
  const tests = columns.map(({ name }, index) => `t.${quoteName(name)} = ${values[index]}`);
  return [...tests, ...(test ? [`t.${quoteName(test.column.name)} = ${quoteText(test.value)}`] : [])].join(' and ');
}

export function insertSql(pivot: Pivot, columns: readonly Column[], keys: readonly Key[], builder: Builder): string {
  const { table, test } = pivot;
  const { from, values, place } = boundRows(columns, keys, builder);
  const cells = new Map(columns.map(({ name }, index) => [quoteName(name), values[index]]));
  if (test) cells.set(quoteName(test.column.name), quoteText(test.value));
  // A pivot with a key of its own has nothing to conflict on.
  return (
    `insert into ${table.sql} as t (${[...cells.keys()].join(', ')}) select ${[...cells.values()].join(', ')} from ${from} ` +
    `where not exists (select 1 from ${table.sql} t where ${matches(pivot, columns, values)}) order by ${place} on conflict do nothing`
  );
}

export function deleteSql(pivot: Pivot, columns: readonly Column[], keys: readonly Key[], builder: Builder): string {
  const { from, values } = boundRows(columns, keys, builder);
  return `delete from ${pivot.table.sql} t using ${from} where ${matches(pivot, columns, values)}`;
}

/** Classes that inherit a relation may each have a copy of it, so routes are told apart by what they store. */
function byRoute(pairs: readonly Pair[]): PivotRows[] {
  const routeOf = ({ relation, target }: Pair): Route => routeTo(relation, target.entity) as Route;
  const groups = groupBy(pairs, (pair) => {
    const { table, ownerColumns, test } = routeOf(pair).pivot as Pivot;
    return JSON.stringify([table.sql, ownerColumns.map(({ name }) => name), test?.value]);
  });
  return [...groups.values()].map((group) => new PivotRows(routeOf(group[0] as Pair), group));
}

/** The side that owns a link must allow it, whichever side is edited. The edited row has been checked already. */
function demandsOf({ relation, target }: Pair): Demand[] {
  const backName = relation.inverseOf[0]?.name;
  if (!backName)
    return otherSidesOf(relation, target.entity).map(({ name }) => ({ row: target, right: 'write', member: name }));
  return [
    { row: target, right: 'update' },
    { row: target, right: 'write', member: backName },
  ];
}

async function authorise(write: Write, pairs: readonly Pair[]): Promise<void> {
  if (!write.scope.guard) return;
  const demands = pairs.flatMap(demandsOf);
  await write.permissions.before(demands);
  write.permissions.after(demands.filter(({ right }) => right === 'update'));
}

function noteChanged(write: Write, pairs: readonly Pair[]): void {
  for (const [relation, group] of groupBy(pairs, (pair) => pair.relation)) {
    const ends = group.flatMap(({ owner, target }) => [owner, target]);
    write.stale.links(relation);
    write.sizes.linksChanged(relation, ends);
    write.journal?.record('linked', ends, relation);
  }
}

/** A pair that is linked already is left as it is. */
export async function linkPairs(write: Write, pairs: readonly Pair[]): Promise<void> {
  if (write.faults.any) return;
  await authorise(write, pairs);
  for (const rows of byRoute(pairs)) {
    const added = await write.run(
      (builder) => `${insertSql(rows.pivot, rows.columns, rows.keys, builder)} ${rows.returning}`,
    );
    noteChanged(write, rows.among(added));
    const entity = pivotEntityOf(write.model, rows.pivot);
    if (!entity || !(write.scope.guard ?? write.journal)) continue;
    const created = (await write.search([{ ...rows.asRowsOf(entity, added), hiddenBy: 'nothing' }])).flat(2);
    write.permissions.after(created.map((row) => ({ row, right: 'create' })));
    write.journal?.record('created', created);
  }
}

export async function unlinkPairs(write: Write, pairs: readonly Pair[]): Promise<void> {
  if (write.faults.any) return;
  await authorise(write, pairs);
  for (const rows of byRoute(pairs)) {
    const entity = pivotEntityOf(write.model, rows.pivot);
    if (entity) {
      const found = await write.search([
        { ...rows.asRowsOf(entity, rows.keys), hiddenBy: 'rules', whole: true, lock: 'update' },
      ]);
      await deleteRows(write, found.flat(2));
      noteChanged(write, [...rows.pairs.values()]);
    } else {
      const removed = await write.run(
        (builder) => `${deleteSql(rows.pivot, rows.columns, rows.keys, builder)} ${rows.returning}`,
      );
      noteChanged(write, rows.among(removed));
    }
  }
}

/** Deletes every pivot row of a route that has one of these rows at the given end. */
export async function dropLinks(
  write: Write,
  route: Route,
  end: 'ownerColumns' | 'targetColumns',
  rows: readonly Stored[],
): Promise<void> {
  const pivot = route.pivot as Pivot;
  const keys = rows.map((row) => keyAt(route[end], row));
  await write.run((builder) => deleteSql(pivot, pivot[end], keys, builder));
}
