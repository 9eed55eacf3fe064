import { quoteText } from '../model/columns.js';
import type { Column, Entity, Relation, ScalarProperty } from '../model/storage.js';
import type { SqlType } from '../scalars/sql-type.js';
import { asText, type Builder, type Owner } from './builder.js';
import { type Scan, scanBranch, scanSql } from './filter.js';
import { ownerOf, pivotRows } from './links.js';
import { type Branch, branchesAcross, type RowSet } from './row-set.js';
import { type Source, typeTest } from './source.js';

export type SortValue =
  | { readonly kind: 'property'; readonly property: ScalarProperty }
  | { readonly kind: 'via'; readonly relation: Relation; readonly value: SortValue }
  | { readonly kind: 'count'; readonly relation: Relation }
  /** Where classes keep one field in different places. */
  | { readonly kind: 'byType'; readonly cases: readonly (readonly [readonly Entity[], SortValue])[] }
  /** The row's place in its relation: depth in a tree, or position in an ordered many-to-many. */
  | { readonly kind: 'position' };

export interface SortKey {
  readonly value: SortValue;
  /** The type that all of its values, from any table, are compared as. */
  readonly type: SqlType;
  readonly nullable: boolean;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** A column as a value of a type that it shares with others. */
function columnAs(column: Column, type: SqlType, sql: string): string {
  const { name, kind } = column.type;
  if (kind === 'other' || (type.kind === 'text' && kind !== 'text')) return asText(sql, column.type);
  if (name === 'timestamp' && type.name === 'timestamptz') return `(${sql} at time zone 'UTC')`;
  return sql;
}

function relatedScans(relation: Relation, source: Source, builder: Builder): Scan[] {
  const rows: RowSet = { branches: branchesAcross(relation), relation, where: true };
  return rows.branches.map((branch) => scanBranch(rows, branch, ownerOf(source), builder));
}

function valueSql(value: SortValue, type: SqlType, source: Source, builder: Builder): string {
  switch (value.kind) {
    case 'property': {
      const { column, prop } = value.property;
      const sql = column.sql(source.aliasOf);
      const ranked = prop.customOrder?.map((item) => quoteText(String(item)));
      return ranked ? `array_position(array[${ranked.join(', ')}], ${sql}::text)` : columnAs(column, type, sql);
    }
    case 'via': {
      const targets = relatedScans(value.relation, source, builder).map(
        (scan) => `(select ${valueSql(value.value, type, scan.source, builder)} ${scanSql(scan)} limit 1)`,
      );
      return `coalesce(${targets.join(', ')})`;
    }
    case 'count':
      return `(${relatedScans(value.relation, source, builder)
        .map((scan) => `(select count(*) ${scanSql(scan)})`)
        .join(' + ')})`;
    case 'byType': {
      const cases = value.cases
        .map(([entities, inner]) => [entities.filter((entity) => source.members.includes(entity)), inner] as const)
        .filter(([entities]) => entities.length > 0);
      const [first] = cases;
      if (!first) return `null::${type.name}`;
      if (first[0].length === source.members.length) return valueSql(first[1], type, source, builder);
      const branches = cases.map(
        ([entities, inner]) => `when ${typeTest(source, entities)} then ${valueSql(inner, type, source, builder)}`,
      );
      return `case ${branches.join(' ')} end`;
    }
    case 'position':
      throw new Error('A position exists only at the top of an order.');
  }
}

export function sortSql(
  { value, type }: Pick<SortKey, 'value' | 'type'>,
  scan: Scan,
  branch: Branch,
  owner: Owner | undefined,
  builder: Builder,
): string {
  if (value.kind !== 'position') return valueSql(value, type, scan.source, builder);
  if (scan.depth) return scan.depth;
  const positions = branch.routes.map((route) =>
    pivotRows(
      (pivotSql) => `min(${pivotSql(route.pivot?.orderColumn as Column)})`,
      route,
      owner as Owner,
      scan.source,
      builder,
    ),
  );
  return `least(${positions.join(', ')})`;
}

/** A sort key as it stands in one branch. */
export interface Sorted extends Omit<SortKey, 'value'> {
  readonly sql: string;
}

export function orderBySql(keys: readonly Sorted[]): string {
  const items = keys.map(({ sql, descending, nullsFirst, nullable }) => {
    // An index serves only PostgreSQL's own placement of nulls, so another is asked for only where it matters.
    const nulls = nullable && nullsFirst !== descending ? ` nulls ${nullsFirst ? 'first' : 'last'}` : '';
    return `${sql}${descending ? ' desc' : ''}${nulls}`;
  });
  return `order by ${items.join(', ')}`;
}

export function reversed<Key extends Omit<SortKey, 'value'>>(key: Key): Key {
  return { ...key, descending: !key.descending, nullsFirst: !key.nullsFirst };
}
