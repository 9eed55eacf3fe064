import type { Entity } from '../model/storage.js';
import type { SqlType } from '../scalars/sql-type.js';
import { scanBranch, scanSql } from './filter.js';
import { type Placement, selectList } from './query.js';
import type { RowSet } from './row-set.js';
import { type SortValue, sortSql } from './sort.js';
import { typeIndex } from './source.js';

export type AggregateFunction = 'min' | 'max' | 'sum' | 'avg';

export interface Measure {
  readonly function: AggregateFunction;
  readonly value: SortValue;
  readonly type: SqlType;
}

/** One row of text: the count, then the count of each of `counted`, then each measure. */
export function selectSummary(
  rows: RowSet,
  counted: readonly Entity[],
  measures: readonly Measure[],
  { builder, owner }: Placement,
): { sql: string; width: number } {
  builder.returned.push(rows);
  const alias = builder.alias();
  const results = [
    'count(*)',
    ...counted.map((entity) => `count(*) filter (where ${alias}.c0 = '${entity.index}')`),
    ...measures.map((measure, index) => {
      const value = `${alias}.c${index + 1}`;
      // A sum of reals would otherwise lose digits as it grows.
      return `${measure.function}(${measure.function === 'sum' && measure.type.name === 'real' ? `${value}::numeric` : value})`;
    }),
  ];
  const parts = rows.branches.map((branch) => {
    const scan = scanBranch(rows, branch, owner, builder);
    const values = measures.map((measure) => sortSql(measure, scan, branch, owner, builder));
    return `select ${selectList([counted.length > 0 ? typeIndex(scan.source) : '1', ...values])} ${scanSql(scan)}`;
  });
  const sql =
    parts.length > 0
      ? `select ${selectList(results.map((result) => `(${result})::text`))} from (${parts.join(' union all ')}) ${alias}`
      : `select ${selectList(results.map(() => 'null::text'))} where false`;
  return { sql, width: results.length };
}
