import { quoteName } from '../../model/columns.js';
import { groupBy } from '../../model/maps.js';
import type { Column, ColumnTest, Entity } from '../../model/storage.js';
import { type Blueprint, textList } from './blueprint.js';
import { addForeignKey, addRestrictingKey, mappedKey, namesOf } from './foreign-keys.js';
import type { Link } from './links.js';
import { nameList } from './parts.js';
import { restrictToTables } from './table-guards.js';

export interface KeySettings {
  readonly createForeignKeyConstraints?: boolean | undefined;
  readonly defaultDeleteRule?: string | undefined;
}

/** An unknown type, or one with no id, would dangle too. An id alone does not: MikroORM clears only the type. */
function addTypeCheck(blueprint: Blueprint, links: readonly Link[]): void {
  const { table, test, columns, holders, blame } = links[0] as Link;
  const { column } = test as ColumnTest;
  const given = `${quoteName(column.name)} is not null`;
  const values = textList(links.map((link) => link.test?.value));
  const reads = [column, ...columns, holders?.[0]?.hierarchy.discriminator].filter((read) => !!read);
  blueprint.addCheck(
    { role: 'types', table, words: [column.name], reads, violation: { kind: 'restriction', ...blame } },
    holders ? `${blueprint.typeTest(holders)} and ${given}` : given,
    `num_nulls(${nameList(namesOf(columns))}) = 0 and ${quoteName(column.name)}::text in (${values})`,
  );
}

/** Where siblings give one type column different targets, each class answers to the values of its own links. */
function addTypeChecks(blueprint: Blueprint, links: readonly Link[]): void {
  for (const sharing of groupBy(links, ({ table, test }) => `${table.sql} ${test?.column.name}`).values()) {
    const classes = [...new Set(sharing.flatMap((link) => link.holders ?? []))];
    if (classes.length === 0) addTypeCheck(blueprint, sharing);
    const linksOf = (holder: Entity): Link[] => sharing.filter(({ holders }) => holders?.includes(holder) ?? true);
    const alike = groupBy(classes, (holder) => textList(linksOf(holder).map(({ test }) => test?.value)));
    for (const holders of alike.values()) {
      addTypeCheck(
        blueprint,
        linksOf(holders[0] as Entity).map((link) => ({ ...link, holders })),
      );
    }
  }
}

/** Keys for the links that MikroORM gives none, and restrictions for those that admit only some types. */
export function addLinkRules(blueprint: Blueprint, all: readonly Link[], settings: KeySettings): void {
  if (settings.createForeignKeyConstraints === false) return;
  const isStored = (column: Column): boolean =>
    !!blueprint.columnOf(column) && !blueprint.columnOf(column)?.generated?.endsWith('stored');
  const links = all.filter(({ columns, referenced }) => [...columns, ...referenced].every(isStored));
  for (const link of links) {
    const isKeyed = !link.polymorphic && !!mappedKey(blueprint, link);
    // A plain relation has no key only when its mapping asks for none.
    if (!isKeyed && !link.test) continue;
    if (!isKeyed) addForeignKey(blueprint, link, settings.defaultDeleteRule);
    const { root, inheritance } = (link.members[0] as Entity).hierarchy;
    if (root.family.every((entity) => link.members.includes(entity))) continue;
    if (inheritance === 'single-table') addRestrictingKey(blueprint, link);
    else restrictToTables(blueprint, link);
  }
  const polymorphic = all.filter((link) => link.polymorphic && link.columns.every(isStored));
  addTypeChecks(blueprint, polymorphic);
}
