import type { Column, ColumnDifference, SchemaDifference, TableDifference } from '@mikro-orm/postgresql';
import { quoteName } from '../../model/columns.js';

/** How far a database may be changed without a migration. Data is never dropped. */
export type Latitude =
  /** Only what is missing is added. Existing columns may belong to another application too. */
  | 'add'
  /** Columns and constraints that differ are changed as well. */
  | 'alter'
  /** And constraints that the target no longer has are removed. */
  | 'own';

/** A part of a difference that can be applied, or left, by itself. */
export interface Step {
  /** Such as `column post.title`. */
  readonly subject: string;
  readonly difference: SchemaDifference;
  readonly allowed: boolean;
  /** A query that finds a row whose value the step would change. */
  readonly harm?: string;
  /** What to settle for when the rows stand in the way. */
  readonly fallback?: Step;
}

type TableStep = (subject: string, part: Partial<TableDifference>, allowed: boolean) => Step;

/** In an order that gives each step what it refers to. */
export function safeSteps(whole: SchemaDifference, latitude: Latitude): Step[] {
  const part = (subject: string, fields: Partial<SchemaDifference>, allowed = true): Step => ({
    subject,
    allowed,
    difference: { ...emptied(whole), fromSchema: whole.fromSchema, ...fields },
  });
  const tables = Object.entries(whole.changedTables).map(([key, table]) => {
    const { name, fromTable, toTable } = table;
    const step: TableStep = (subject, fields, allowed) =>
      part(subject, { changedTables: { [key]: { ...emptied(table), name, fromTable, toTable, ...fields } } }, allowed);
    return { table, step };
  });
  return [
    part('the new types', { newNamespaces: whole.newNamespaces, newNativeEnums: whole.newNativeEnums }),
    ...tables.flatMap(({ table, step }) => [
      ...leftoverSteps(table, step, latitude),
      ...missingColumns(table).map((column) => addColumn(table, step, column)),
      ...Object.values(table.changedColumns).map((change) => alterColumn(table, step, change, latitude)),
      ...constraintSteps(table, step, latitude, ['addedIndexes', 'changedIndexes', 'addedChecks', 'changedChecks']),
    ]),
    part('the new tables', { newTables: whole.newTables }),
    part('the new views and routines', { newViews: whole.newViews, newRoutines: whole.newRoutines }),
    part(
      'the changed views and routines',
      { changedViews: whole.changedViews, changedRoutines: whole.changedRoutines },
      latitude !== 'add',
    ),
    ...tables.flatMap(({ table, step }) =>
      constraintSteps(table, step, latitude, [
        'addedForeignKeys',
        'changedForeignKeys',
        'addedTriggers',
        'changedTriggers',
        'addedPolicies',
      ]),
    ),
  ];
}

/** The same lists and dictionaries, with nothing in them. */
function emptied<T extends object>(difference: T): T {
  const lists = Object.entries(difference).filter(
    ([key, value]) => typeof value === 'object' && key !== 'changedPartitioning',
  );
  return Object.fromEntries(
    lists.map(([key, value]) => [key, Array.isArray(value) ? [] : value instanceof Set ? new Set() : {}]),
  ) as T;
}

/** MikroORM guesses at renames. Without a migration to review, a guess would move data to the wrong property. */
function missingColumns({ fromTable, toTable }: TableDifference): Column[] {
  return toTable.getColumns().filter(({ name }) => !fromTable.hasColumn(name));
}

function addColumn(table: TableDifference, step: TableStep, column: Column): Step {
  const add = (added: Column): Step =>
    step(`column ${table.name}.${column.name}`, { addedColumns: { [column.name]: added } }, true);
  return { ...add(column), ...(!column.nullable && { fallback: add({ ...column, nullable: true }) }) };
}

function alterColumn(table: TableDifference, step: TableStep, change: ColumnDifference, latitude: Latitude): Step {
  const { column, fromColumn, changedProperties } = change;
  const allowed = latitude !== 'add' || (changedProperties.size === 1 && gainsValues(change));
  const name = quoteName(column.name);
  const [from, to] = [fromColumn, column].map(({ nativeEnumName, type }) => (nativeEnumName ? 'text' : type));
  const harm = `select 1 from ${table.fromTable.getQuotedName()} where ${name}::${to}::${from}::text <> ${name}::text limit 1`;
  const alter = (altered: ColumnDifference): Step => ({
    ...step(`column ${table.name}.${column.name}`, { changedColumns: { [column.name]: altered } }, allowed),
    ...(changedProperties.has('type') && { harm }),
  });
  const others = new Set([...changedProperties].filter((property) => property !== 'nullable'));
  const tightens = fromColumn.nullable && !column.nullable && others.size > 0;
  return { ...alter(change), ...(tightens && { fallback: alter({ ...change, changedProperties: others }) }) };
}

/** As when a subtype is added to a hierarchy. */
function gainsValues(change: ColumnDifference | undefined): boolean {
  const before = change?.fromColumn.enumItems ?? [];
  return before.length > 0 && before.every((item) => change?.column.enumItems?.includes(item));
}

type ConstraintList =
  `${'added' | 'changed' | 'removed'}${'Indexes' | 'Checks' | 'ForeignKeys' | 'Triggers'}` | 'addedPolicies';

interface Constraint {
  readonly columnName?: string;
  readonly columnNames?: readonly string[];
  readonly unique?: boolean;
  readonly primary?: boolean;
}

function constraints(table: TableDifference, lists: readonly ConstraintList[]): [ConstraintList, string, Constraint][] {
  return lists.flatMap((list) =>
    Object.entries(table[list]).map(([name, constraint]): [ConstraintList, string, Constraint] => [
      list,
      name,
      constraint as Constraint,
    ]),
  );
}

function constraintSteps(
  table: TableDifference,
  step: TableStep,
  latitude: Latitude,
  lists: readonly ConstraintList[],
): Step[] {
  // A constraint that only has another name serves as it is, unless it is on the column that a guessed rename left.
  const renamed = Object.values(table.renamedIndexes).filter(({ columnNames }) =>
    columnNames.some((name) => !table.fromTable.hasColumn(name)),
  );
  const addedIndexes = { ...table.addedIndexes, ...Object.fromEntries(renamed.map((index) => [index.keyName, index])) };
  return constraints({ ...table, addedIndexes }, lists).map(([list, name, constraint]) => {
    const { columnName, columnNames = columnName ? [columnName] : [] } = constraint;
    const isNew = columnNames.some((column) => !table.fromTable.hasColumn(column));
    const widens = list === 'changedChecks' && gainsValues(table.changedColumns[columnName ?? '']);
    return step(`${name} on ${table.name}`, { [list]: { [name]: constraint } }, latitude !== 'add' || isNew || widens);
  });
}

/** What the target no longer has stays, but must not block writes. */
function leftoverSteps(table: TableDifference, step: TableStep, latitude: Latitude): Step[] {
  const blocking = table.fromTable
    .getColumns()
    .filter(
      (column) =>
        !table.toTable.hasColumn(column.name) &&
        !column.nullable &&
        !column.primary &&
        column.default == null &&
        !column.generated,
    );
  const mayRelax = latitude === 'own' || missingColumns(table).length > 0;
  const relaxed = blocking.map((fromColumn) => {
    const change = {
      oldColumnName: fromColumn.name,
      fromColumn,
      column: { ...fromColumn, nullable: true },
      changedProperties: new Set(['nullable']),
    };
    return step(`column ${table.name}.${fromColumn.name}`, { changedColumns: { [fromColumn.name]: change } }, mayRelax);
  });
  if (latitude !== 'own') return relaxed;
  const removed = constraints(table, ['removedForeignKeys', 'removedChecks', 'removedIndexes'])
    .filter(([list, , { unique, primary }]) => list !== 'removedIndexes' || (unique && !primary))
    .map(([list, name, constraint]) => step(`${name} on ${table.name}`, { [list]: { [name]: constraint } }, true));
  return [...relaxed, ...removed];
}
