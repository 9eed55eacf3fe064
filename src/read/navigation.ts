import { CodedError } from '../errors/coded-error.js';
import type { Entity, Relation } from '../model/storage.js';
import type { BatchBehaviour, Call, Surroundings } from '../plan/behaviour.js';
import type { Selection } from '../plan/plan.js';
import type { Subject } from '../plan/subject.js';
import type { QueryWriter } from '../sql/query.js';
import { branchesAcross, ownerColumnsOf } from '../sql/row-set.js';
import { type Connection, connectionFetches, ListRequest, type Page } from './connection.js';
import { type Fetch, fetchEach, mapQuery, rowsQuery } from './fetch.js';
import { ownersOf, projectionOf } from './projection.js';
import type { Row } from './row.js';
import type { Summary } from './summary.js';

/** Each level can multiply a statement's length by the number of tables behind it. */
const MAX_EMBEDDING_DEPTH = 5;

/**
 * Levels beneath the first list. Up to here a round trip costs more than a subquery for each row. Further down the rows
 * have multiplied and share their targets, which a batch reads once.
 */
const AUTO_EMBEDDING_DEPTH = 3;

/** Whether a relation should come with its parent, in the same statement, or by a batch of its own. */
function isEager(
  relation: Relation,
  holders: readonly Entity[],
  { scope }: Call,
  { isBatch, depth, listDepth }: Surroundings,
): boolean {
  const { loading } = scope.environment.config;
  if (loading === 'lazy' || depth >= MAX_EMBEDDING_DEPTH) return false;
  if (loading === 'eager' || relation.eager) return true;
  // A statement is cached only if all that it returns may be.
  const { cache } = scope.environment;
  if (cache?.keeps(holders) && !cache.keeps(relation.targets)) return false;
  const isMappedLazy = !!relation.prop?.lazy || relation.prop?.strategy === 'select-in';
  return !isMappedLazy && !isBatch && depth - (listDepth ?? depth) < AUTO_EMBEDDING_DEPTH;
}

/** Embedded rows arrive as one value and cannot be counted as they come, so a statement may promise only so many. */
function reserve(rows: number, { scope }: Call, { embedded }: Surroundings): boolean {
  if (embedded.rows + rows > scope.environment.config.limits.resultObjects) return false;
  embedded.rows += rows;
  return true;
}

function within(owners: Surroundings): Surroundings {
  return { ...owners, depth: owners.depth + 1 };
}

/** Takes the result from the rows that it came with, and reads it for the others by one statement. */
function follow<Result>(
  rows: readonly Row[],
  relation: Relation,
  id: object,
  fetch: Fetch<Result>,
  { scope }: Call,
): readonly Result[] | Promise<readonly Result[]> {
  if (rows.every((row) => row.holds(id))) return rows.map((row) => row.embedded(id) as Result);
  const columns = ownerColumnsOf(relation);
  return scope.batch(id, rows, (owners) =>
    fetchEach(
      scope,
      columns,
      owners.map((row) => row.texts(columns)),
      fetch,
    ),
  );
}

export function firstRow([row]: readonly Row[]): Row | null {
  return row ?? null;
}

export function toOneBehaviour(relation: Relation): BatchBehaviour<Row> {
  const query = (call: Call, owners: Surroundings): QueryWriter<Row | null> => {
    const projection = projectionOf([call.field.selection as Selection], call, owners);
    return mapQuery(
      rowsQuery(call.scope.model, { branches: branchesAcross(relation), relation, where: true }, projection),
      firstRow,
    );
  };
  return {
    columns: () => ownerColumnsOf(relation),
    embeds: (call, entities, owners) =>
      isEager(relation, entities, call, owners) && reserve(owners.rows, call, owners)
        ? [{ id: call.field, entities, write: query(call, within(owners)) }]
        : [],
    load: (rows, call) =>
      follow(
        rows,
        relation,
        call.field,
        { reuse: { cache: call.field.cache, name: 'row' }, prepare: () => query(call, ownersOf(true)) },
        call,
      ),
  };
}

export function toManyBehaviour(relation: Relation, target: Subject): BatchBehaviour<Row> {
  // The field and its nodes serve as the two identities that its page and its summary need.
  return {
    columns: () => ownerColumnsOf(relation),
    embeds(call, entities, owners) {
      if (!isEager(relation, entities, call, owners)) return [];
      try {
        const request = new ListRequest(target, relation, call);
        const fits = reserve(owners.rows * request.paging.size, call, owners);
        const [page, summary] = [fits && request.page(within(owners)), request.summary()];
        return [
          ...(page ? [{ id: call.field, entities, write: page }] : []),
          ...(summary ? [{ id: call.field.nodes, entities, write: summary }] : []),
        ];
      } catch (error) {
        // Faulty arguments fail their own field when it loads, and not the parent's.
        if (error instanceof CodedError) return [];
        throw error;
      }
    },
    load(rows, call) {
      const fetches = connectionFetches(target, relation, call);
      const pages = fetches.page && follow(rows, relation, call.field, fetches.page, call);
      const summaries = fetches.summary && follow(rows, relation, call.field.nodes, fetches.summary, call);
      const join = ([page, summary]: [readonly Page[] | undefined, readonly Summary[] | undefined]): Connection[] =>
        rows.map((_, index) => ({ page: page?.[index], summary: summary?.[index] }));
      return pages instanceof Promise || summaries instanceof Promise
        ? Promise.all([pages, summaries]).then(join)
        : join([pages, summaries]);
    },
  };
}
