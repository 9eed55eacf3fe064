import type { Model, RowType } from '../model/model.js';
import type { InputReader } from '../plan/input-reader.js';
import { sortableAt } from '../plan/order.js';
import type { Selection } from '../plan/plan.js';
import type { Subject } from '../plan/subject.js';
import { fromText } from '../scalars/column-text.js';
import type { QueryWriter } from '../sql/query.js';
import type { RowSet } from '../sql/row-set.js';
import { type AggregateFunction, type Measure, selectSummary } from '../sql/select-summary.js';

export interface TypeCount {
  readonly type: RowType;
  readonly count: number;
}

/** What is known of a whole list, whatever page is asked for. */
export interface Summary {
  readonly count: number;
  readonly byType: readonly TypeCount[];
  /** By function and then by field name. */
  readonly measures: Readonly<Record<AggregateFunction, Map<string, unknown>>>;
}

export interface SummaryDemand {
  readonly byType: boolean;
  readonly measures: readonly (readonly [AggregateFunction, string])[];
}

export const AGGREGATE_FUNCTIONS: readonly AggregateFunction[] = ['min', 'max', 'sum', 'avg'];

/** What a connection's selection asks of its summary; nothing if it needs none. */
export function summaryDemand(connection: Selection): SummaryDemand | undefined {
  const aggregates = connection.named('aggregate');
  const byType = connection.named('countByType').length > 0;
  if (!byType && aggregates.length === 0 && connection.named('totalCount').length === 0) return undefined;
  const measures = AGGREGATE_FUNCTIONS.flatMap((name) => {
    const groups = aggregates.flatMap((aggregate) => aggregate.selection?.named(name) ?? []);
    const fields = groups.flatMap(({ selection }) => selection?.fields ?? []).filter((field) => field.behaviour);
    return [...new Set(fields.map(({ definition }) => definition.name))].map((field) => [name, field] as const);
  });
  return { byType, measures };
}

function countsByType(model: Model, rows: RowSet, counts: readonly number[]): TypeCount[] {
  const totals = new Map<RowType, number>();
  for (const [index, entity] of rows.branches.flatMap((branch) => branch.members).entries()) {
    const type = model.objectTypeOf(entity);
    totals.set(type, (totals.get(type) ?? 0) + (counts[index] ?? 0));
  }
  return [...totals]
    .map(([type, count]) => ({ type, count }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => (a.type.name < b.type.name ? -1 : 1));
}

export function summaryQuery(
  subject: Subject,
  rows: RowSet,
  demand: SummaryDemand,
  reader: InputReader,
): QueryWriter<Summary> {
  const counted = demand.byType ? rows.branches.flatMap((branch) => branch.members) : [];
  const measures = demand.measures.map(
    ([name, field]) => ({ ...sortableAt(subject, [field], reader), function: name }) as Measure,
  );
  return (placement) => ({
    ...selectSummary(rows, counted, measures, placement),
    single: true,
    mostRows: 1,
    decode([cells = []]) {
      const [count, ...rest] = cells as (string | null)[];
      const values = { min: new Map(), max: new Map(), sum: new Map(), avg: new Map() };
      for (const [index, [name, field]] of demand.measures.entries()) {
        const text = rest[counted.length + index] ?? null;
        const isExtreme = name === 'min' || name === 'max';
        values[name].set(
          field,
          text !== null && isExtreme ? fromText[(measures[index] as Measure).type.kind](text) : text,
        );
      }
      const byType = demand.byType ? countsByType(subject.model, rows, rest.map(Number)) : [];
      return { count: Number(count ?? 0), byType, measures: values };
    },
  });
}
