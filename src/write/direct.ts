import { quoteName } from '../model/columns.js';
import { columnsOf } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import type { Column, Entity, Relation, ScalarProperty, Table } from '../model/storage.js';
import type { Builder } from '../sql/builder.js';
import { keyColumns } from '../sql/row-set.js';
import type { RowRef, Stored } from './intent.js';
import { boundRows } from './search.js';
import type { Write } from './write.js';

// Changes to rows that the unit of work cannot make, or could make only by loading them. No hook fires.

/** A join of a table, as `t`, to the keys of rows. `values` holds the SQL for each row's further cells. */
function keyed(
  rows: readonly (RowRef & { cells?: readonly (string | null)[] })[],
  builder: Builder,
  extra: readonly Column[] = [],
): { from: string; on: string; values: string[] } {
  const key = keyColumns((rows[0] as Stored).entity);
  const { from, values } = boundRows(
    [...key, ...extra],
    rows.map((row) => [...row.key, ...(row.cells ?? [])]),
    builder,
  );
  const on = key.map(({ name }, index) => `t.${quoteName(name)} = ${values[index]}`).join(' and ');
  return { from, on, values: values.slice(key.length) };
}

async function setAll(
  write: Write,
  rows: readonly Stored[],
  table: Table,
  assignments: readonly string[],
): Promise<void> {
  await write.run((builder) => {
    const { from, on } = keyed(rows, builder);
    return `update ${table.sql} t set ${assignments.join(', ')} from ${from} where ${on}`;
  });
}

export function versionOf(entity: Entity): ScalarProperty | undefined {
  const property = entity.properties.get(entity.meta.versionProperty);
  return property?.kind === 'scalar' ? property : undefined;
}

export async function advanceVersions(write: Write, rows: readonly Stored[]): Promise<void> {
  for (const [column, group] of groupBy(rows, (row) => versionOf(row.entity)?.column)) {
    if (!column) continue;
    const name = quoteName(column.name);
    const next = column.type.kind === 'datetime' ? 'current_timestamp(3)' : `t.${name} + 1`;
    await setAll(write, group, column.table, [`${name} = ${next}`]);
    write.stale.rows(group);
  }
}

/** Sets a to-one to null. A column that it shares with the key, such as a tenant's, stays. */
export async function clearReferences(write: Write, relation: Relation, rows: readonly Stored[]): Promise<void> {
  if (rows.length === 0) return;
  const key = keyColumns((rows[0] as Stored).entity).map(({ name }) => name);
  const own = relation.prop?.polymorphic ? undefined : relation.prop?.ownColumns;
  const columns = columnsOf(relation).filter(({ name }) => !key.includes(name) && (own?.includes(name) ?? true));
  const assignments = [...new Set(columns.map(({ name }) => `${quoteName(name)} = null`))];
  await setAll(write, rows, (columns[0] as Column).table, assignments);
  await advanceVersions(write, rows);
  write.stale.rows(rows);
  write.stale.links(relation);
  write.journal?.record('updated', rows);
}

/** Corrects a column of rows that the unit of work has just written. */
export async function setColumn(
  write: Write,
  column: Column,
  rows: readonly (Stored & { cells: [string] })[],
): Promise<void> {
  await write.run((builder) => {
    const { from, on, values } = keyed(rows, builder, [column]);
    return `update ${column.table.sql} t set ${quoteName(column.name)} = ${values[0]} from ${from} where ${on}`;
  });
}

/** From `table` alone if it is given. Otherwise the rows of a table-per-type hierarchy follow their root's. */
export async function deleteByKey(write: Write, rows: readonly Stored[], table?: Table): Promise<void> {
  for (const [{ root }, group] of groupBy(rows, (row) => row.entity.hierarchy)) {
    await write.run((builder) => {
      const { from, on } = keyed(group, builder);
      return `delete from ${(table ?? root.table).sql} t using ${from} where ${on}`;
    });
  }
}

/** Undefined stands for the column's default. */
export type ColumnTexts = Map<Column, string | null | undefined>;

function assignmentsOf(texts: ColumnTexts, table: Table, builder: Builder): Map<string, string> {
  // Siblings can have a `Column` each for one real column, and then the later one counts.
  const byName = new Map(
    [...texts].filter(([column]) => column.table === table).map((entry) => [entry[0].name, entry]),
  );
  return new Map(
    [...byName].map(([name, [column, text]]) => {
      const sql = text === undefined ? 'default' : builder.bind(text);
      return [quoteName(name), text && column.writeSql ? column.writeSql(sql) : sql];
    }),
  );
}

function tablesOf(entity: Entity): Table[] {
  return [...new Set([...(entity.parent ? tablesOf(entity.parent) : []), entity.table])];
}

/** Makes a row one of another class: one `update` in a single table, and else by moving it between tables. */
export async function changeClass(write: Write, row: Stored, to: Entity, texts: ColumnTexts): Promise<void> {
  const [before, after] = [tablesOf(row.entity), tablesOf(to)];
  for (const table of before.filter((other) => !after.includes(other)).reverse())
    await deleteByKey(write, [row], table);
  for (const table of after) {
    if (before.includes(table) && ![...texts.keys()].some((column) => column.table === table)) continue;
    const key = keyColumns(to).map((column, index) => [{ ...column, table }, row.key[index]] as const);
    await write.run((builder) => {
      if (!before.includes(table)) {
        const values = assignmentsOf(new Map([...texts, ...key]), table, builder);
        return `insert into ${table.sql} (${[...values.keys()].join(', ')}) values (${[...values.values()].join(', ')})`;
      }
      const assignments = [...assignmentsOf(texts, table, builder)].map(([name, sql]) => `${name} = ${sql}`);
      const { from, on } = keyed([row], builder);
      return `update ${table.sql} t set ${assignments.join(', ')} from ${from} where ${on}`;
    });
  }
  write.journal?.record('converted', [row, { entity: to, key: row.key }]);
}
