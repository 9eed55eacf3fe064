import type { Column } from '../model/storage.js';
import { arrayText } from '../scalars/column-text.js';
import { type Builder, type Owner, parameterType } from './builder.js';

/** Column text, or the parsed JSON of a query that was embedded in the row. */
export type Cell = string | null | readonly Cell[];
export type Cells = readonly Cell[];

/** A `select` whose columns are named `c0`, `c1` and so on, and what its rows mean. */
export interface Query<Result> {
  readonly sql: string;
  readonly width: number;
  /** Whether only its first row matters. */
  readonly single: boolean;
  /** For one owner. */
  readonly mostRows: number;
  decode(rows: readonly Cells[]): Result;
}

/** Where a query stands: alone, once for each of many owners, or inside its owner's row, where it must give text. */
export interface Placement {
  readonly builder: Builder;
  readonly owner: Owner | undefined;
  readonly isEmbedded: boolean;
}

export type QueryWriter<Result> = (placement: Placement) => Query<Result>;

export function selectList(items: readonly string[]): string {
  return items.map((item, index) => `${item} as c${index}`).join(', ');
}

/** PostgreSQL's limit on a function's arguments. */
const MAX_ARGUMENTS = 100;

/** A query as one JSON column of its owner's row. */
export function embeddedSql({ sql, width, single }: Query<unknown>, builder: Builder): string {
  const alias = builder.alias();
  const cells = Array.from({ length: width }, (_, index) => `${alias}.c${index}`);
  const row =
    width <= MAX_ARGUMENTS
      ? `json_build_array(${cells.join(', ')})`
      : `to_json(array[${cells.map((cell) => `to_json(${cell})`).join(', ')}])`;
  return single ? `(select ${row} from (${sql}) ${alias} limit 1)` : `(select json_agg(${row}) from (${sql}) ${alias})`;
}

export function decodeEmbedded<Result>(query: Query<Result>, cell: Cell): Result {
  if (cell === null) return query.decode([]);
  const parsed = typeof cell === 'string' ? (JSON.parse(cell) as Cells) : cell;
  return query.decode(query.single ? [parsed] : (parsed as Cells[]));
}

export type Key = readonly (string | null)[];

function keyType(column: Column): string {
  return column.writeSql ? 'text' : parameterType(column.type);
}

/**
 * A query for one owner, or for many. The first parameters are the owners' columns, as `keyValues` gives them. For many,
 * a last column holds the owner's place in the list, from 1, and limits apply to each owner.
 */
export function ownedQuery<Result>(
  write: QueryWriter<Result>,
  columns: readonly Column[],
  isBatch: boolean,
  builder: Builder,
): Query<Result> {
  const parameters = columns.map((column) => builder.bind(null, keyType(column) + (isBatch ? '[]' : '')));
  const used = new Set<number>();
  const owner: Owner = (column) => {
    const index = columns.indexOf(column);
    used.add(index);
    const sql = isBatch ? `owners.k${index}` : (parameters[index] as string);
    builder.converts ||= !!column.writeSql;
    return column.writeSql?.(sql) ?? sql;
  };
  const query = write({ builder, owner, isEmbedded: false });
  if (!isBatch) {
    // PostgreSQL cannot tell the type of a parameter that the text never mentions.
    const unused = parameters.filter((_, index) => !used.has(index));
    return unused.length > 0 ? { ...query, sql: `with unused as (select ${unused.join(', ')}) ${query.sql}` } : query;
  }
  const owners = `unnest(${parameters.join(', ')}) with ordinality owners(${columns.map((_, index) => `k${index}`).join(', ')}, place)`;
  return { ...query, sql: `select owned.*, owners.place from ${owners} cross join lateral (${query.sql}) owned` };
}

export function keyValues(keys: readonly Key[]): (string | null)[] {
  const [first = []] = keys;
  return keys.length === 1 ? [...first] : first.map((_, index) => arrayText(keys.map((key) => key[index] ?? null)));
}
