import { quoteText } from '../model/columns.js';
import type { Column, ColumnTest, Pivot, Route } from '../model/storage.js';
import type { Builder, Owner } from './builder.js';
import { type Source, typeTest } from './source.js';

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
): string {
  const pivot = route.pivot as Pivot;
  const alias = builder.alias();
  const pivotSql = ownerOf({ aliasOf: () => alias });
  const tests = [
    ...equalities(pivot.ownerColumns, pivotSql, route.ownerColumns, owner),
    ...equalities(pivot.targetColumns, pivotSql, route.targetColumns, ownerOf(source)),
    ...passes(pivot.test, pivotSql),
  ];
  return `(select ${select(pivotSql)} from ${pivot.table.sql} ${alias} where ${tests.join(' and ')})`;
}

/** Whether any of the routes leads from the owner to the source's row. */
export function linkSql(routes: readonly Route[], owner: Owner, source: Source, builder: Builder): string {
  const alternatives = routes.flatMap((route) => {
    const members = source.members.filter((member) => route.members.includes(member));
    if (members.length === 0) return [];
    const tests = [
      // A semi-join, so that a pair stored twice is still one row.
      ...(route.pivot
        ? [`exists ${pivotRows(() => '1', route, owner, source, builder)}`]
        : equalities(route.targetColumns, ownerOf(source), route.ownerColumns, owner)),
      ...passes(route.ownerTest, owner),
      ...passes(route.targetTest, ownerOf(source)),
      ...(members.length < source.members.length ? [typeTest(source, members)] : []),
    ];
    return [tests.join(' and ')];
  });
  return alternatives.length > 1 ? `(${alternatives.join(' or ')})` : (alternatives[0] ?? 'false');
}
