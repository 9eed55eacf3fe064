import { CodedError, limitExceeded } from '../errors/coded-error.js';
import { codeOf } from '../errors/thrown.js';
import type { Model } from '../model/model.js';
import type { Column, Entity } from '../model/storage.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { Builder, type Footprint } from '../sql/builder.js';
import { type Cells, type Key, keyValues, ownedQuery, type Query, type QueryWriter } from '../sql/query.js';
import type { RowSet } from '../sql/row-set.js';
import { type Layout, type Projection, selectRows, type Window } from '../sql/select-rows.js';
import { Row } from './row.js';

export interface Fetch<Result> {
  /** Called inside `settle`. Its result's `decode` may outlive the request, and must hold nothing of it. */
  prepare(): QueryWriter<Result>;
  /** Where to keep the statement, if writing it took nothing particular to the request. */
  readonly reuse?: { readonly cache: Map<unknown, unknown>; readonly name: string };
}

interface Compiled<Result> extends Footprint {
  readonly query: Query<Result>;
  readonly values: readonly (string | null)[];
  readonly converts: boolean;
}

/** With no window, there is at most one row for each owner. */
export function rowsQuery(model: Model, rows: RowSet, projection: Projection, window?: Window): QueryWriter<Row[]> {
  return (placement) => {
    const { sql, width, members, layouts } = selectRows(rows, projection, window, placement);
    const [only] = members;
    const toRow = (cells: Cells): Row => {
      const entity = (members.length > 1 ? model.entities[Number(cells[0])] : only) as Entity;
      return new Row(entity, cells, layouts.get(entity.hierarchy) as Layout);
    };
    return {
      sql,
      width,
      single: !window,
      mostRows: window ? (window.limit ?? Infinity) : 1,
      decode: (found) => found.map(toRow),
    };
  };
}

export function mapQuery<From, To>(write: QueryWriter<From>, map: (result: From) => To): QueryWriter<To> {
  return (placement) => {
    const query = write(placement);
    return { ...query, decode: (rows) => map(query.decode(rows)) };
  };
}

function compile<Result>(
  scope: Scope,
  fetch: Fetch<Result>,
  columns: readonly Column[] | undefined,
  isBatch: boolean,
): Compiled<Result> | Promise<Compiled<Result>> {
  const reuse = scope.hasAddedFilters ? undefined : fetch.reuse;
  const variant = reuse && `${reuse.name}${isBatch ? '*' : ''}${scope.guard ? '?' : ''}`;
  const known = reuse?.cache.get(variant) as Compiled<Result> | undefined;
  if (known) return known;
  return settle(() => {
    const particulars = scope.particulars;
    const builder = new Builder(scope);
    const write = fetch.prepare();
    const query = columns
      ? ownedQuery(write, columns, isBatch, builder)
      : write({ builder, owner: undefined, isEmbedded: false });
    const { converts, hierarchies, returned, foreignSql } = builder;
    const compiled = {
      query,
      values: builder.values.slice(columns?.length ?? 0),
      converts,
      hierarchies,
      returned,
      foreignSql,
    };
    if (scope.particulars === particulars) reuse?.cache.set(variant, compiled);
    return compiled;
  });
}

/** Class 22 is a value that its type refuses. We check what we can, but only the database knows every type. */
function explain(error: unknown, converts: boolean): never {
  const isRefusedValue =
    /^22(P02|003|007|008|009|023)$/.test(codeOf(error) ?? '') &&
    (converts || /parameter \$\d/.test(String((error as { where?: unknown }).where)));
  throw isRefusedValue
    ? new CodedError('BAD_USER_INPUT', 'An id, filter or cursor holds a value that its column cannot.', {
        cause: error,
      })
    : error;
}

async function run(scope: Scope, compiled: Compiled<unknown>, keys: readonly Key[]): Promise<Cells[]> {
  const { query, values, converts, hierarchies } = compiled;
  const { resultObjects } = scope.environment.config.limits;
  for (const hierarchy of hierarchies) scope.environment.onRead(hierarchy);
  // Each owner may have one row beyond its page, which tells that there are more.
  const most = resultObjects + keys.length;
  const couldFlood = query.mostRows * Math.max(1, keys.length) > most;
  const text = couldFlood ? `select * from (${query.sql}) bounded limit ${resultObjects * 2 + 1}` : query.sql;
  const statement = { text, values: keys.length > 0 ? keyValues(keys).concat(values) : values };
  const reading = scope.environment.cache?.query(scope.session, statement, compiled) ?? scope.query(statement);
  const rows = await reading.catch((error: unknown) => explain(error, converts));
  if (rows.length > Math.min(most, resultObjects * 2))
    throw limitExceeded('The number of objects in the result', 'resultObjects', resultObjects);
  return rows;
}

export async function fetchOnce<Result>(scope: Scope, fetch: Fetch<Result>): Promise<Result> {
  const compiled = await compile(scope, fetch, undefined, false);
  return compiled.query.decode(await run(scope, compiled, []));
}

/** One result for each key, by one statement. Equal keys share their result. */
export async function fetchEach<Result>(
  scope: Scope,
  columns: readonly Column[],
  keys: readonly Key[],
  fetch: Fetch<Result>,
): Promise<Result[]> {
  const distinct: Key[] = [];
  const known = new Map<string | null, number>();
  const places = keys.map((key) => {
    if (key.every((text) => text === null)) return -1;
    const id = key.length === 1 ? (key[0] as string) : JSON.stringify(key);
    let place = known.get(id);
    if (place === undefined) known.set(id, (place = distinct.push(key) - 1));
    return place;
  });
  const compiled = await compile(scope, fetch, columns, distinct.length > 1);
  const { query } = compiled;
  const rows = distinct.length > 0 ? await run(scope, compiled, distinct) : [];
  const groups: Cells[][] = distinct.length > 1 ? distinct.map(() => []) : [rows];
  if (distinct.length > 1) for (const row of rows) groups[Number(row[query.width]) - 1]?.push(row);
  const results = groups.map((group) => query.decode(group));
  return places.map((place) => (place < 0 ? query.decode([]) : (results[place] as Result)));
}
