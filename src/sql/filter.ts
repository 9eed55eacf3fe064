import type { Entity, Pivot, Relation, Route, Walk } from '../model/storage.js';
import type { Builder, Owner } from './builder.js';
import { comparisonSql } from './comparison.js';
import { and, type Condition, narrow } from './condition.js';
import { linkSql, ownerOf, type PivotTests } from './links.js';
import { type Branch, branchesAcross, keyColumns, type RowSet } from './row-set.js';
import { forTypes, openSource, type Source, typeTest } from './source.js';

/** A branch's `from` and `where`. Conditions nest, so this and `conditionSql` call each other. */
export interface Scan {
  readonly source: Source;
  readonly from: string;
  readonly tests: readonly string[];
  /** In a tree walk: how many steps away the row is. */
  readonly depth?: string;
}

export function scanSql({ from, tests }: Scan, extra?: string): string {
  const all = (extra ? [...tests, extra] : tests).filter((test) => test !== 'true');
  return all.length > 0 ? `from ${from} where ${all.join(' and ')}` : `from ${from}`;
}

function visibleRows({ relation, hiddenBy }: RowSet, { base, members }: Branch, { visibility }: Builder): Condition {
  return and([
    hiddenBy ? true : visibility.filters(base, relation),
    hiddenBy === 'nothing' ? true : visibility.rules(members, relation),
    relation ? visibility.mapping(base, relation) : true,
  ]);
}

/** A link that is a row of an entity shows only if that row may. */
function visibleLinks(pivot: Pivot, alias: string, builder: Builder): string[] {
  const { members = [], condition = true } = builder.visibility.links(pivot) ?? {};
  if (condition === true) return [];
  const { hierarchy } = members[0] as Entity;
  return [conditionSql(condition, { hierarchy, members, aliasOf: () => alias, from: '' }, builder)];
}

function scanWith(
  condition: Condition,
  { members, routes }: Branch,
  owner: Owner | undefined,
  builder: Builder,
  hiddenBy?: RowSet['hiddenBy'],
): Scan {
  const source = openSource(members, builder);
  const pivotTests: PivotTests = (pivot, alias) => (hiddenBy === 'nothing' ? [] : visibleLinks(pivot, alias, builder));
  const link = owner && routes.length > 0 ? linkSql(routes, owner, source, builder, pivotTests) : 'true';
  return {
    source,
    from: source.from,
    tests: [link, typeTest(source, members), conditionSql(condition, source, builder)],
  };
}

/**
 * Follows a self-reference by recursion, through visible rows only. A row has one parent, so a walk down can loop only
 * through its start, which is left out. A walk up can enter a loop anywhere, and needs `cycle`.
 */
function scanTree(rows: RowSet, branch: Branch, owner: Owner, builder: Builder): Scan {
  const relation = rows.relation as Relation;
  const { direction, from } = relation.walk as Walk;
  const [whole] = branchesAcross(relation) as [Branch];
  const [route] = whole.routes as [Route];
  const key = keyColumns(route.target);
  const walk = builder.alias();
  const keyNames = key.map((_, index) => `k${index}`);

  const step = (previous: Owner, depth: string, tables: string, test: string): string => {
    const scan = scanWith(visibleRows(rows, whole, builder), whole, previous, builder);
    const here = ownerOf(scan.source);
    const onward = route.ownerColumns.map((column) => forTypes(scan.source, from, here(column)));
    const notStart = `(${key.map(here).join(', ')}) <> (${key.map(owner).join(', ')})`;
    const all = { ...scan, from: tables + scan.from, tests: [...scan.tests, notStart, test] };
    return `select ${[...key.map(here), ...onward, depth].join(', ')} ${scanSql(all)}`;
  };
  const first = step(owner, '1', '', rows.maxDepth === 0 ? 'false' : 'true');
  const isShallow =
    rows.maxDepth === undefined ? 'true' : `${walk}.depth < ${builder.bind(String(rows.maxDepth), 'bigint')}`;
  const next = step(
    (column) => `${walk}.n${route.ownerColumns.indexOf(column)}`,
    `${walk}.depth + 1`,
    `${walk}, `,
    isShallow,
  );
  const names = [...keyNames, ...route.ownerColumns.map((_, index) => `n${index}`), 'depth'];
  const ending =
    direction === 'up'
      ? `cycle ${keyNames.join(', ')} set looped using path select * from ${walk} where not looped`
      : `select * from ${walk}`;

  const scan = scanWith(rows.where, branch, undefined, builder);
  const on = key.map((column, index) => `${column.sql(scan.source.aliasOf)} = ${walk}.k${index}`).join(' and ');
  const reached = `(with recursive ${walk}(${names.join(', ')}) as (${first} union all ${next}) ${ending}) ${walk}`;
  return { ...scan, from: `${reached} join ${scan.from} on ${on}`, depth: `${walk}.depth` };
}

export function scanBranch(rows: RowSet, branch: Branch, owner: Owner | undefined, builder: Builder): Scan {
  if (rows.relation?.walk) return scanTree(rows, branch, owner as Owner, builder);
  return scanWith(and([visibleRows(rows, branch, builder), rows.where]), branch, owner, builder, rows.hiddenBy);
}

/** Negation is pushed down to the leaves, where `is not true` makes it an exact complement. */
function render(condition: Condition, isNegated: boolean, source: Source, builder: Builder): string {
  if (typeof condition === 'boolean') return String(condition !== isNegated);
  const leaf = (sql: string): string => (isNegated ? `(${sql}) is not true` : sql);
  const join = (parts: readonly string[], isAll: boolean): string =>
    parts.length === 1 ? (parts[0] as string) : `(${parts.join(isAll ? ' and ' : ' or ')})`;
  switch (condition.kind) {
    case 'and':
    case 'or':
      return join(
        condition.parts.map((part) => render(part, isNegated, source, builder)),
        (condition.kind === 'and') !== isNegated,
      );
    case 'not':
      return render(condition.part, !isNegated, source, builder);
    case 'type':
      return leaf(typeTest(source, condition.entities));
    case 'null':
      return `${condition.column.sql(source.aliasOf)} is ${isNegated ? 'not ' : ''}null`;
    case 'compare':
      return leaf(comparisonSql(condition, source, builder));
    case 'orm': {
      const sql = condition.sql(source.aliasOf, builder.bind);
      builder.foreignSql.push(sql);
      return leaf(sql);
    }
    case 'related': {
      const { relation, where, trusted } = condition;
      const rows: RowSet = {
        branches: branchesAcross(relation),
        relation,
        where,
        hiddenBy: trusted ? 'nothing' : undefined,
      };
      const tests = rows.branches
        .filter((branch) => narrow(where, branch.members) !== false)
        .map(
          (branch) =>
            `${isNegated ? 'not ' : ''}exists (select 1 ${scanSql(scanBranch(rows, branch, ownerOf(source), builder))})`,
        );
      return tests.length > 0 ? join(tests, isNegated) : String(isNegated);
    }
  }
}

function conditionSql(condition: Condition, source: Source, builder: Builder): string {
  return render(narrow(condition, source.members), false, source, builder);
}
