import type { ForeignKey } from '@mikro-orm/postgresql';
import { quoteName, quoteText } from '../../model/columns.js';
import type { Column, Entity, Table } from '../../model/storage.js';
import type { Blueprint, PartOutline } from './blueprint.js';
import type { Link } from './links.js';
import { nameList } from './parts.js';

/** MikroORM never had to order its statements for these keys, so they judge only a transaction's outcome. */
export const AT_COMMIT = 'deferrable initially deferred';

export function namesOf(columns: readonly Column[]): string[] {
  return columns.map(({ name }) => name);
}

export function linkOutline(link: Link, kind: 'reference' | 'restriction'): PartOutline {
  const { table, columns, test, holders, referenced, blame } = link;
  return {
    role: kind === 'reference' ? 'foreign' : 'only',
    table,
    words: [...namesOf(columns), ...(test ? [test.value] : [])],
    reads: [...columns, ...referenced, test?.column, holders?.[0]?.hierarchy.discriminator].filter((read) => !!read),
    violation: { kind, ...blame },
  };
}

/** The foreign key that MikroORM makes for a link. */
export function mappedKey(blueprint: Blueprint, { table, columns }: Link): ForeignKey | undefined {
  const keys = Object.values(blueprint.tableOf(table)?.getForeignKeys() ?? {});
  return keys.find(({ columnNames }) => nameList(columnNames) === nameList(namesOf(columns)));
}

/** What must hold of a row for the link to apply to it. */
function linkTests(blueprint: Blueprint, { test, holders }: Link, row = ''): string[] {
  return [
    ...(test ? [`${row}${quoteName(test.column.name)} = ${quoteText(test.value)}`] : []),
    ...(holders ? [blueprint.typeTest(holders, row)] : []),
  ];
}

/** A foreign key cannot have a condition, but a generated column can be null wherever the condition fails. */
function addMirror(blueprint: Blueprint, outline: PartOutline, type: string, when: string, value: string): string {
  return blueprint.add(
    'column',
    outline,
    (name) =>
      `alter table ${outline.table.sql} add column ${name} ${type} generated always as (case when ${when} then ${value} end) stored`,
  );
}

/** The columns that hold the target's key exactly when the link applies. */
export function referringColumns(blueprint: Blueprint, link: Link): string[] {
  const tests = linkTests(blueprint, link);
  if (tests.length === 0) return namesOf(link.columns);
  const outline = { ...linkOutline(link, 'reference'), violation: undefined };
  const mirrors = link.columns.map((column, index) => {
    const type = (link.referenced[index] as Column).type.name;
    const value = quoteName(column.name) + (column.type.name === type && link.side === 'reference' ? '' : `::${type}`);
    const words = [column.name, ...(link.test ? [link.test.value] : [])];
    return addMirror(blueprint, { ...outline, role: 'ref', words }, type, tests.join(' and '), value);
  });
  // Deleting a target looks its referrers up by these.
  const filled = `${nameList(mirrors.slice(0, 1))} is not null`;
  blueprint.addIndex({ ...outline, role: 'index' }, `(${nameList(mirrors)}) where ${filled}`);
  return mirrors;
}

export function references(columns: readonly string[], table: Table, referenced: readonly string[]): string {
  return `foreign key (${nameList(columns)}) references ${table.sql} (${nameList(referenced)})`;
}

/** PostgreSQL cannot set a generated column to null, so a trigger clears the columns behind it. */
function addClearing(blueprint: Blueprint, link: Link, mirrors: readonly string[], value: string): void {
  const { table, columns, referenced, test } = link;
  const target = (referenced[0] as Column).table;
  const { words, reads } = linkOutline(link, 'reference');
  const cleared = [...(test ? [test.column] : []), ...columns].map(({ name }) => `${quoteName(name)} = ${value}`);
  const keys = namesOf(referenced).map((name) => `old.${quoteName(name)}`);
  const clear = blueprint.addFunction(
    table,
    ['clear', table.name, ...words],
    '() returns trigger',
    `update ${table.sql} set ${cleared.join(', ')} where (${nameList(mirrors)}) = (${keys.join(', ')}); return null;`,
  );
  blueprint.add(
    'trigger',
    { role: 'clear', table: target, words: [table.name, ...words], reads },
    (name) => `create trigger ${name} after delete on ${target.sql} for each row execute function ${clear}()`,
  );
}

/** The key that MikroORM leaves out of a polymorphic reference, and of both sides of a polymorphic pivot. */
export function addForeignKey(blueprint: Blueprint, whole: Link, defaultRule: string | undefined): void {
  const link = whole.polymorphic ? whole : { ...whole, test: undefined };
  const columns = referringColumns(blueprint, link);
  const rule = (link.deleteRule ?? defaultRule ?? 'no action').toLowerCase();
  const clears = link.polymorphic && rule.startsWith('set ');
  if (clears) addClearing(blueprint, link, columns, rule.slice('set '.length));
  const key = references(columns, (link.referenced[0] as Column).table, namesOf(link.referenced));
  const actions = `${link.polymorphic ? '' : 'on update cascade '}on delete ${clears ? 'no action' : rule}`;
  blueprint.addConstraint(linkOutline(link, 'reference'), `${key} ${actions} ${AT_COMMIT}`);
}

/** In one table: a second key, to a column that only rows of the admitted types fill. */
export function addRestrictingKey(blueprint: Blueprint, link: Link): void {
  const { members, referenced } = link;
  const [first, ...others] = referenced as [Column, ...Column[]];
  const { table } = first;
  // A unique index on a partitioned table must hold its partition key.
  if (blueprint.tableOf(table)?.getPartitioning()) return;
  const words = members.flatMap((member) => member.discriminatorValues).sort();
  const reads = [(members[0] as Entity).hierarchy.discriminator as Column, ...referenced];
  const outline = { role: 'key', table, words, reads } as const;
  const mirror = addMirror(blueprint, outline, first.type.name, blueprint.typeTest(members), quoteName(first.name));
  const key = [mirror, ...namesOf(others)];
  blueprint.addIndex({ ...outline, role: 'index' }, `(${nameList(key)})`, { unique: true });
  const definition = references(referringColumns(blueprint, link), table, key);
  blueprint.addConstraint(linkOutline(link, 'restriction'), `${definition} ${AT_COMMIT}`);
}
