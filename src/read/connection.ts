import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Relation } from '../model/storage.js';
import type { BatchBehaviour, Call, Surroundings } from '../plan/behaviour.js';
import { encodeCursor } from '../plan/cursor.js';
import { InputReader } from '../plan/input-reader.js';
import { type Paging, readPaging, readRowSet } from '../plan/list-arguments.js';
import { argumentsOf, type PlannedField, prunedArgument, type Selection } from '../plan/plan.js';
import type { Subject } from '../plan/subject.js';
import type { QueryWriter } from '../sql/query.js';
import type { RowSet } from '../sql/row-set.js';
import { type Fetch, fetchOnce, mapQuery, rowsQuery } from './fetch.js';
import { ownersOf, projectionOf } from './projection.js';
import type { Row } from './row.js';
import { type Summary, summaryDemand, type SummaryDemand, summaryQuery } from './summary.js';

export class Page {
  readonly rows: readonly Row[];
  readonly #hasMore: boolean;

  /** `found` is in the order that it was read in, and may hold one row beyond the page. */
  constructor(
    found: Row[],
    private readonly paging: Paging,
    private readonly model: Model,
  ) {
    this.#hasMore = found.length > paging.size;
    if (this.#hasMore) found.length = paging.size;
    this.rows = paging.backward ? found.reverse() : found;
  }

  /** In the direction of travel this is exact. Against it, a cursor or an offset is taken to mean that there are rows. */
  get hasNextPage(): boolean {
    const { backward, before, offset } = this.paging;
    return backward ? !!before || offset > 0 : this.#hasMore;
  }

  get hasPreviousPage(): boolean {
    const { backward, after, offset } = this.paging;
    return backward ? this.#hasMore : !!after || offset > 0;
  }

  cursorOf(row: Row | undefined): string | null {
    return row ? encodeCursor(this.model, this.paging.order, row.position) : null;
  }
}

/** Each part is read only if the selection needs it. */
export interface Connection {
  readonly page: Page | undefined;
  readonly summary: Summary | undefined;
}

interface PageDemand {
  readonly nodes: readonly Selection[];
  readonly cursors: boolean;
  readonly more: boolean;
}

interface Demand {
  readonly page: PageDemand | undefined;
  readonly summary: SummaryDemand | undefined;
}

const demands = new WeakMap<PlannedField, Demand>();

function demandOf(field: PlannedField): Demand {
  return remember(demands, field, () => {
    const connection = field.selection as Selection;
    const below = (parent: string, ...names: string[]): PlannedField[] =>
      connection.named(parent).flatMap(({ selection }) => names.flatMap((name) => selection?.named(name) ?? []));
    const page = {
      nodes: [...connection.named('nodes'), ...below('edges', 'node')].map(({ selection }) => selection as Selection),
      cursors: below('edges', 'cursor').length + below('pageInfo', 'startCursor', 'endCursor').length > 0,
      more: below('pageInfo', 'hasNextPage', 'hasPreviousPage').length > 0,
    };
    const needsPage = ['nodes', 'edges', 'pageInfo'].some((name) => connection.named(name).length > 0);
    return { page: needsPage ? page : undefined, summary: summaryDemand(connection) };
  });
}

/** One selected connection field, with its arguments read. Make it inside `settle`. */
export class ListRequest {
  readonly rows: RowSet;
  readonly paging: Paging;
  readonly #reader: InputReader;

  constructor(
    private readonly subject: Subject,
    relation: Relation | undefined,
    private readonly call: Call,
  ) {
    const { guard, environment } = call.scope;
    const args = argumentsOf(call);
    args.where = prunedArgument(call, args, 'where').value;
    args.orderBy = prunedArgument(call, args, 'orderBy').value;
    this.#reader = new InputReader(guard);
    this.rows = readRowSet(subject, relation, args, this.#reader);
    this.paging = readPaging(subject, relation, args, environment.config.limits, this.#reader);
    this.#reader.throwIfFaulty();
  }

  /** `owners` are the surroundings of the rows that the list hangs from. */
  page(owners: Surroundings): QueryWriter<Page> | undefined {
    const demand = demandOf(this.call.field).page;
    if (!demand) return undefined;
    const { paging } = this;
    const { model } = this.subject;
    const { order, size, ...bounds } = paging;
    if (this.#reader.guard && (demand.cursors || bounds.after || bounds.before)) {
      const members = this.rows.branches.flatMap((branch) => branch.members);
      this.#reader.requireKeys(members, 'use cursors on these rows, since a cursor holds the key');
    }
    const window = {
      ...bounds,
      order: order.keys,
      descending: order.descending,
      limit: size + (demand.more ? 1 : 0),
      withPositions: demand.cursors,
    };
    const projection = projectionOf(demand.nodes, this.call, {
      ...owners,
      rows: owners.rows * size,
      listDepth: owners.listDepth ?? owners.depth,
    });
    return mapQuery(rowsQuery(model, this.rows, projection, window), pageOf(paging, model));
  }

  summary(): QueryWriter<Summary> | undefined {
    const demand = demandOf(this.call.field).summary;
    return demand && summaryQuery(this.subject, this.rows, demand, this.#reader);
  }
}

/** Apart from `ListRequest`, so that a reused statement's closure holds no request. */
function pageOf(paging: Paging, model: Model): (found: Row[]) => Page {
  return (found) => new Page(found, paging, model);
}

/** The fetches that a connection's selection needs: at most one for its page, and one for all counts and aggregates. */
export function connectionFetches(
  subject: Subject,
  relation: Relation | undefined,
  call: Call,
): { page?: Fetch<Page>; summary?: Fetch<Summary> } {
  const { cache } = call.field;
  const demand = demandOf(call.field);
  const request = (): ListRequest => new ListRequest(subject, relation, call);
  return {
    page: demand.page && {
      reuse: { cache, name: 'page' },
      prepare: () => request().page(ownersOf(!!relation)) as QueryWriter<Page>,
    },
    summary: demand.summary && {
      reuse: { cache, name: 'summary' },
      prepare: () => request().summary() as QueryWriter<Summary>,
    },
  };
}

/** A root list. */
export function listBehaviour(subject: Subject): BatchBehaviour<unknown> {
  return {
    async load(sources, call) {
      const fetches = connectionFetches(subject, undefined, call);
      const [page, summary] = await Promise.all([
        fetches.page && fetchOnce(call.scope, fetches.page),
        fetches.summary && fetchOnce(call.scope, fetches.summary),
      ]);
      return sources.map((): Connection => ({ page, summary }));
    },
  };
}
