import { quoteName, quoteText } from '../model/columns.js';
import type { AliasOf, Entity, Hierarchy } from '../model/storage.js';
import type { Builder } from './builder.js';

/** One hierarchy's tables under one alias, read for some of its concrete classes. */
export interface Source {
  readonly hierarchy: Hierarchy;
  readonly members: readonly Entity[];
  readonly aliasOf: AliasOf;
  readonly from: string;
}

export function openSource(members: readonly Entity[], builder: Builder): Source {
  const { hierarchy } = members[0] as Entity;
  const { root, entities, key } = hierarchy;
  builder.hierarchies.add(hierarchy);
  const alias = builder.alias();
  const from = `${root.table.sql} ${alias}`;
  if (hierarchy.inheritance !== 'table-per-type') return { hierarchy, members, aliasOf: () => alias, from };

  const aliasOf: AliasOf = (table) =>
    table === root.table ? alias : `${alias}_${entities.findIndex((entity) => entity.table === table)}`;
  // PostgreSQL drops the joins that the statement does not use.
  const joins = entities.slice(1).map(({ table }) => {
    const on = key.map(
      ({ value: { column } }) => `${aliasOf(table)}.${quoteName(column.name)} = ${column.sql(aliasOf)}`,
    );
    return ` left join ${table.sql} ${aliasOf(table)} on ${on.join(' and ')}`;
  });
  return { hierarchy, members, aliasOf, from: joins.length > 0 ? `(${from}${joins.join('')})` : from };
}

function tableTest(source: Source, entity: Entity, entities: readonly Entity[]): string | undefined {
  const { hierarchy, aliasOf } = source;
  const keyName = quoteName(hierarchy.key[0]?.value.column.name ?? '');
  const isWhole = (other: Entity): boolean =>
    !other.abstract && entities.includes(other) && other.children.every(isWhole);
  const hasRow = (other: Entity): string[] => (other.parent ? [`${aliasOf(other.table)}.${keyName} is not null`] : []);
  if (isWhole(entity)) return hasRow(entity)[0] ?? 'true';
  const exact = [...hasRow(entity), ...entity.children.map((child) => `${aliasOf(child.table)}.${keyName} is null`)];
  const tests = [
    ...(entities.includes(entity) ? [exact.join(' and ')] : []),
    ...entity.children.flatMap((child) => tableTest(source, child, entities) ?? []),
  ];
  return tests.length > 1 ? `(${tests.join(' or ')})` : tests[0];
}

/** Whether a row is of one of these concrete classes. A row that no class claims passes no such test. */
export function typeTest(source: Source, entities: readonly Entity[]): string {
  const { discriminator, inheritance, root } = source.hierarchy;
  if (inheritance === 'table-per-type') return tableTest(source, root, entities) ?? 'false';
  if (!discriminator) return 'true';
  const values = entities.flatMap((entity) => entity.discriminatorValues).map(quoteText);
  return `${discriminator.sql(source.aliasOf)} in (${values.join(', ')})`;
}

/** `whenTrue` for rows of these classes, and null for the source's others. */
export function forTypes(source: Source, entities: readonly Entity[], whenTrue: string): string {
  const isAll = source.members.every((member) => entities.includes(member));
  return isAll ? whenTrue : `case when ${typeTest(source, entities)} then ${whenTrue} end`;
}

/** The `Entity.index` of a row's class, as text. */
export function typeIndex(source: Source): string {
  const [first, ...others] = source.members as [Entity, ...Entity[]];
  const cases = others.map((entity) => `when ${typeTest(source, [entity])} then '${entity.index}'`);
  return cases.length > 0 ? `case ${cases.join(' ')} else '${first.index}' end` : `'${first.index}'::text`;
}
