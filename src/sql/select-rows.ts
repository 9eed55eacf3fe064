import type { Column, Entity, Hierarchy } from '../model/storage.js';
import { sqlTypeOf } from '../scalars/sql-type.js';
import { asText } from './builder.js';
import { type Scan, scanBranch, scanSql } from './filter.js';
import { ownerOf } from './links.js';
import { embeddedSql, type Placement, type Query, type QueryWriter, selectList } from './query.js';
import { type Branch, keyColumns, type RowSet } from './row-set.js';
import { anyOf, rangesAfter, type Test } from './seek.js';
import { orderBySql, reversed, type Sorted, type SortKey, sortSql } from './sort.js';
import { forTypes, type Source, typeIndex } from './source.js';

/** A related query that comes with the rows of some classes. */
export interface Embed {
  readonly id: object;
  readonly entities: readonly Entity[];
  readonly write: QueryWriter<unknown>;
}

/** What to read of rows of these classes. */
export type Projection = (members: readonly Entity[]) => { columns: readonly Column[]; embeds: readonly Embed[] };

/** A row's place in an order: its sort values, then its table, then its key. */
export interface Position {
  readonly values: readonly (string | null)[];
  readonly hierarchy: Hierarchy;
  readonly key: readonly string[];
}

export interface Window {
  readonly order: readonly SortKey[];
  /** Ties are broken by table and key, in this direction. */
  readonly descending: boolean;
  readonly after?: Position | undefined;
  readonly before?: Position | undefined;
  /** Takes rows from the end, last first. */
  readonly backward?: boolean;
  readonly limit?: number | undefined;
  readonly offset?: number;
  readonly withPositions?: boolean;
}

/** Where each value is among the cells of one hierarchy's rows. */
export interface Layout {
  readonly columns: Map<Column, number>;
  readonly embeds: Map<object, { readonly index: number; readonly query: Query<unknown> }>;
  /** The sort values and then the key. */
  readonly position: number[];
}

export interface RowsSql {
  readonly sql: string;
  readonly width: number;
  /** With several classes, the first cell is the row's `Entity.index`. */
  readonly members: readonly Entity[];
  readonly layouts: ReadonlyMap<Hierarchy, Layout>;
}

interface Part {
  readonly branch: Branch;
  readonly seek?: Test;
}

type Shape = Omit<Sorted, 'sql'>;

function shapesOf(window: Window, { base }: Branch): Shape[] {
  const { descending } = window;
  return [
    ...window.order,
    ...keyColumns(base).map(({ type }) => ({ type, nullable: false, descending, nullsFirst: descending })),
  ];
}

/** Table order is settled before the statement runs, so each branch gets a predicate that its own index can serve. */
function rangesBeyond(position: Position, window: Window, branch: Branch, isBefore: boolean): Test[] {
  const shapes = isBefore ? shapesOf(window, branch).map(reversed) : shapesOf(window, branch);
  const { hierarchy } = branch.base;
  if (hierarchy === position.hierarchy) return rangesAfter(shapes, [...position.values, ...position.key], false);
  const isLaterTable = hierarchy.root.index > position.hierarchy.root.index;
  return rangesAfter(
    shapes.slice(0, window.order.length),
    position.values,
    isLaterTable === (window.descending === isBefore),
  );
}

function partsOf(rows: RowSet, window: Window | undefined): Part[] {
  if (!window?.after && !window?.before) return rows.branches.map((branch) => ({ branch }));
  const { after, before, order } = window;
  const isIndexable = !rows.relation?.walk && ['property', 'byType'].includes(order[0]?.value.kind ?? '');
  return rows.branches.flatMap((branch) => {
    const ranges = rangesBeyond((after ?? before) as Position, window, branch, !after);
    const end = after && before && anyOf(rangesBeyond(before, window, branch, true));
    return (isIndexable || ranges.length === 0 ? ranges : [anyOf(ranges)]).map((range) => ({
      branch,
      seek: end ? (keys, builder) => `${range(keys, builder)} and ${end(keys, builder)}` : range,
    }));
  });
}

function projectCells(
  source: Source,
  projection: Projection,
  cells: string[],
  needsText: boolean,
  { builder }: Placement,
): Layout {
  const { columns, embeds } = projection(source.members);
  const layout: Layout = { columns: new Map(), embeds: new Map(), position: [] };
  for (const column of columns) {
    const stored = column.sql(source.aliasOf);
    const sql = column.readSql ? `(${column.readSql(stored)})` : stored;
    layout.columns.set(column, cells.push(needsText ? asText(sql, column.readSql ? undefined : column.type) : sql) - 1);
  }
  for (const { id, entities, write } of embeds) {
    const query = write({ builder, owner: ownerOf(source), isEmbedded: true });
    layout.embeds.set(id, { query, index: cells.push(forTypes(source, entities, embeddedSql(query, builder))) - 1 });
  }
  return layout;
}

function sortedIn(scan: Scan, branch: Branch, window: Window, { owner, builder }: Placement): Sorted[] {
  const sql = [
    ...window.order.map((key) => sortSql(key, scan, branch, owner, builder)),
    ...keyColumns(branch.base).map(ownerOf(scan.source)),
  ];
  return shapesOf(window, branch).map((shape, index) => ({ ...shape, sql: sql[index] as string }));
}

function windowSql(keys: readonly Sorted[], { backward }: Window, limit: number | undefined, offset = 0): string {
  // Both are checked integers. As parameters they would hide the page's size from the planner.
  const bounds = (limit === undefined ? '' : ` limit ${limit}`) + (offset > 0 ? ` offset ${offset}` : '');
  return ` ${orderBySql(backward ? keys.map(reversed) : keys)}${bounds}`;
}

/**
 * The foreign key of a to-many that is paged by key alone. When a few owners have most of the rows, PostgreSQL would
 * walk the primary key's index and test the owner, which reads the whole table for an owner with few. Sorting by the
 * foreign key first rules that out, provided that the planner cannot see that it is constant: hence `= any`.
 */
function leadingColumn({ relation }: RowSet, { routes }: Branch, window: Window | undefined): Column | undefined {
  const [route] = routes;
  if (window?.limit === undefined || window.order.length > 0 || relation?.walk || routes.length > 1) return undefined;
  return route?.targetColumns.length === 1 && !route.pivot && !route.targetTest ? route.targetColumns[0] : undefined;
}

const INTEGER = sqlTypeOf('integer');

/**
 * Rows in order, or in none without a window. Several tables, or several ranges of one, become a `union all` whose
 * every part has the cursor and the limit, so the database reads about a page from each.
 */
export function selectRows(
  rows: RowSet,
  projection: Projection,
  window: Window | undefined,
  placement: Placement,
): RowsSql {
  const { builder, owner, isEmbedded } = placement;
  builder.returned.push(rows);
  const parts = partsOf(rows, window);
  const members = [...new Set(parts.flatMap((part) => part.branch.members))];
  const layouts = new Map<Hierarchy, Layout>();
  if (parts.length === 0) return { sql: 'select null::text as c0 where false', width: 1, members, layouts };

  const isUnion = parts.length > 1;
  const selects = parts.map(({ branch, seek }) => {
    const leading = leadingColumn(rows, branch, window);
    const scan = scanBranch(
      rows,
      branch,
      leading && owner ? (column) => `any(array[${owner(column)}])` : owner,
      builder,
    );
    const cells = members.length > 1 ? [typeIndex(scan.source)] : [];
    const layout = projectCells(scan.source, projection, cells, isUnion || isEmbedded, placement);
    const keys = window ? sortedIn(scan, branch, window, placement) : [];
    for (const { sql, type } of window?.withPositions ? keys : []) {
      const cell = isUnion || isEmbedded ? asText(sql, type) : sql;
      layout.position.push(cells.includes(cell) ? cells.indexOf(cell) : cells.push(cell) - 1);
    }
    layouts.set(branch.base.hierarchy, layout);
    const sortedBy = leading ? [{ ...(keys[0] as Sorted), sql: leading.sql(scan.source.aliasOf) }, ...keys] : keys;
    return {
      cells,
      layout,
      keys,
      sortedBy,
      hierarchy: branch.base.hierarchy,
      rest: scanSql(scan, seek?.(keys, builder)),
    };
  });
  const width = Math.max(1, ...selects.map(({ cells }) => cells.length));
  const padded = (cells: readonly string[]): string[] =>
    Array.from({ length: width }, (_, index) => cells[index] ?? 'null::text');

  const [first] = selects as [(typeof selects)[number]];
  if (!isUnion) {
    const ending = window ? windowSql(first.sortedBy, window, window.limit, window.offset) : '';
    return { sql: `select ${selectList(padded(first.cells))} ${first.rest}${ending}`, width, members, layouts };
  }

  // Tables may have keys of different types, so each has its own sort columns, which are null in the other parts.
  const count = window?.order.length ?? 0;
  const tables = [...new Map(selects.map(({ hierarchy, keys }) => [hierarchy, keys.slice(count)]))];
  const unions = selects.map(({ cells, layout, keys, sortedBy, hierarchy, rest }) => {
    for (const { index } of layout.embeds.values()) cells[index] = `${cells[index]}::text`;
    if (!window) return `(select ${selectList(padded(cells))} ${rest})`;
    const tableKeys = tables.flatMap(([table, shapes]) =>
      table === hierarchy ? keys.slice(count).map(({ sql }) => sql) : shapes.map(({ type }) => `null::${type.name}`),
    );
    const sorted = [...keys.slice(0, count).map(({ sql }) => sql), String(hierarchy.root.index), ...tableKeys];
    const limit = window.limit === undefined ? undefined : window.limit + (window.offset ?? 0);
    return `(select ${selectList([...padded(cells), ...sorted])} ${rest}${windowSql(sortedBy, window, limit)})`;
  });
  const alias = builder.alias();
  const visible = Array.from({ length: width }, (_, index) => `${alias}.c${index}`).join(', ');
  let ending = '';
  if (window) {
    const { descending } = window;
    const shapes: Shape[] = [
      ...window.order,
      { type: INTEGER, nullable: false, descending, nullsFirst: descending },
      ...tables.flatMap(([, keys]) => keys),
    ];
    const keys = shapes.map((shape, index) => ({ ...shape, sql: `${alias}.c${width + index}` }));
    ending = windowSql(keys, window, window.limit, window.offset);
  }
  return { sql: `select ${visible} from (${unions.join(' union all ')}) ${alias}${ending}`, width, members, layouts };
}
