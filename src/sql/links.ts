import { quoteText } from '../model/columns.js';
import type { Column, ColumnTest, Pivot, Route } from '../model/storage.js';
import type { Builder, Owner } from './builder.js';
import { keyColumns } from './row-set.js';
import { openSource, type Source, typeTest } from './source.js';

/** Further tests of a pivot row, under this alias. */
export type PivotTests = (pivot: Pivot, alias: string) => string[];

export function ownerOf({ aliasOf }: Pick<Source, 'aliasOf'>): Owner {
  return (column) => column.sql(aliasOf);
}

function equalities(left: readonly Column[], leftSql: Owner, right: readonly Column[], rightSql: Owner): string[] {
  return left.map((column, index) => `${leftSql(column)} = ${rightSql(right[index] as Column)}`);
}

function passes(test: ColumnTest | undefined, sqlOf: Owner): string[] {
  return test ? [`${sqlOf(test.column)} = ${quoteText(test.value)}`] : [];
}

/** `select` from the pivot rows that join the owner to the source's row. */
export function pivotRows(
  select: (pivotSql: Owner) => string,
  route: Route,
  owner: Owner,
  source: Source,
  builder: Builder,
  pivotTests?: PivotTests,
): string {
  const pivot = route.pivot as Pivot;
  const alias = builder.alias();
  const pivotSql = ownerOf({ aliasOf: () => alias });
  const tests = [
    ...equalities(pivot.ownerColumns, pivotSql, route.ownerColumns, owner),
    ...equalities(pivot.targetColumns, pivotSql, route.targetColumns, ownerOf(source)),
    ...passes(pivot.test, pivotSql),
    ...(pivotTests?.(pivot, alias) ?? []),
  ];
  return `(select ${select(pivotSql)} from ${pivot.table.sql} ${alias} where ${tests.join(' and ')})`;
}

function directTests(route: Route, owner: Owner, source: Source): string[] {
  return [
    ...equalities(route.targetColumns, ownerOf(source), route.ownerColumns, owner),
    ...passes(route.ownerTest, owner),
    ...passes(route.targetTest, ownerOf(source)),
  ];
}

/** Where a route leads to only some of the source's classes. */
function memberTests(route: Route, source: Source): string[] {
  const members = source.members.filter((member) => route.members.includes(member));
  return members.length < source.members.length ? [typeTest(source, members)] : [];
}

/** The keys of the rows that one route leads to, and then its number. */
function reachedKeys(route: Route, number: number, owner: Owner, builder: Builder, pivotTests: PivotTests): string {
  const { pivot, targetColumns } = route;
  const key = keyColumns(route.target);
  if (!pivot) {
    const source = openSource(route.members, builder);
    const tests = directTests(route, owner, source).join(' and ');
    return `select ${key.map(ownerOf(source)).join(', ')}, ${number} from ${source.from} where ${tests}`;
  }
  const alias = builder.alias();
  const pivotSql = ownerOf({ aliasOf: () => alias });
  const held = key.map((column) => pivotSql(pivot.targetColumns[targetColumns.indexOf(column)] as Column));
  const tests = [
    ...equalities(pivot.ownerColumns, pivotSql, route.ownerColumns, owner),
    ...passes(pivot.test, pivotSql),
    ...pivotTests(pivot, alias),
  ];
  return `select ${held.join(', ')}, ${number} from ${pivot.table.sql} ${alias} where ${tests.join(' and ')}`;
}

/**
 * One semi-join for all routes. With `exists … or exists …` PostgreSQL reads the whole table, and version 15 may keep
 * the hash that it built for one owner and answer the next from it.
 */
function anyRouteSql(
  routes: readonly Route[],
  owner: Owner,
  source: Source,
  builder: Builder,
  pivotTests: PivotTests,
): string {
  const alias = builder.alias();
  const key = keyColumns(source.hierarchy.root);
  const reached = routes
    .map((route, number) => reachedKeys(route, number, owner, builder, pivotTests))
    .join(' union all ');
  const admitted = routes.map((route, number) =>
    [`${alias}.route = ${number}`, ...memberTests(route, source)].join(' and '),
  );
  const tests = [
    ...key.map((column, index) => `${alias}.k${index} = ${column.sql(source.aliasOf)}`),
    `(${admitted.join(' or ')})`,
  ];
  const names = [...key.map((_, index) => `k${index}`), 'route'].join(', ');
  return `exists (select 1 from (${reached}) ${alias}(${names}) where ${tests.join(' and ')})`;
}

/** Whether any of the routes leads from the owner to the source's row. */
export function linkSql(
  allRoutes: readonly Route[],
  owner: Owner,
  source: Source,
  builder: Builder,
  pivotTests: PivotTests,
): string {
  const routes = allRoutes.filter((route) => route.members.some((member) => source.members.includes(member)));
  if (routes.length > 1 && routes.some((route) => route.pivot))
    return anyRouteSql(routes, owner, source, builder, pivotTests);
  const alternatives = routes.map((route) => {
    // A semi-join, so that a pair stored twice is still one row.
    const tests = route.pivot
      ? [`exists ${pivotRows(() => '1', route, owner, source, builder, pivotTests)}`]
      : directTests(route, owner, source);
    return [...tests, ...memberTests(route, source)].join(' and ');
  });
  return alternatives.length > 1 ? `(${alternatives.join(' or ')})` : (alternatives[0] ?? 'false');
}
