import { DatabaseTable, type IndexDef } from '@mikro-orm/postgresql';
import { declaredUniques } from '../../model/keys.js';
import { groupBy } from '../../model/maps.js';
import { declaredMeta } from '../../model/orm-metadata.js';
import type { Column, Entity, Hierarchy } from '../../model/storage.js';
import type { Blueprint } from './blueprint.js';
import { otherWriters } from './holders.js';
import { nameList } from './parts.js';

interface Declared {
  readonly entity: Entity;
  readonly properties: readonly string[];
  readonly index: IndexDef;
}

function signatureOf({ columnNames, where }: Pick<IndexDef, 'columnNames' | 'where'>): string {
  return JSON.stringify([columnNames.toSorted(), where]);
}

function declaredBy(entity: Entity, blueprint: Blueprint): Declared[] {
  const partial = declaredMeta(entity.class)?.uniques.filter(({ where, expression }) => where && !expression) ?? [];
  return [...declaredUniques(entity).map((properties) => ({ properties })), ...partial].flatMap((unique) => {
    const draft = new DatabaseTable(blueprint.platform, entity.table.name);
    draft.addIndex(entity.meta, unique, 'unique');
    const properties = [unique.properties ?? []].flat() as string[];
    return draft.getIndexes().map((index) => ({ entity, properties, index }));
  });
}

/** Nulls are distinct, so a column that other classes leave empty keeps them out of the index's way. */
function bindsOthers({ entity, index }: Declared, blueprint: Blueprint): boolean {
  return index.columnNames.every(
    (name) =>
      otherWriters(entity.family, name).length > 0 ||
      blueprint.columnOf({ table: entity.table, name })?.default != null,
  );
}

/** A foreign key needs its target to be unique in the whole table. */
function isReferenced({ entity, properties }: Declared): boolean {
  const keys = entity.hierarchy.entities.flatMap(({ meta }) => meta.targetKeys ?? []);
  return properties.length === 1 && keys.includes(properties[0] as string);
}

function addPartial({ entity, properties, index }: Declared, hoisted: IndexDef | undefined, to: Blueprint): void {
  const { table, hierarchy } = entity;
  const { columnNames, where } = index;
  const rows = to.typeTest(entity.family) + (where ? ` and (${where})` : '');
  const outline = {
    role: 'unique',
    table,
    words: columnNames,
    reads: [hierarchy.discriminator as Column, ...columnNames.map((name) => ({ table, name }))],
    violation: { kind: 'unique', entity: entity.class, properties },
  } as const;
  if (!hoisted?.deferMode) return to.addIndex(outline, `(${nameList(columnNames)}) where ${rows}`, { unique: true });
  // An index cannot be deferred.
  const equal = columnNames.map((name) => `${nameList([name])} with =`).join(', ');
  to.addConstraint(outline, `exclude (${equal}) where (${rows}) deferrable initially ${hoisted.deferMode}`);
}

/** MikroORM lifts a subclass's uniques to the table, where they bind its siblings too. We hold each to its family. */
export function scopeUniques(blueprint: Blueprint, hierarchy: Hierarchy): void {
  const table = blueprint.tableOf(hierarchy.root.table) as DatabaseTable;
  const declared = hierarchy.entities
    .flatMap((entity) => declaredBy(entity, blueprint))
    .filter(
      ({ entity, index }) => entity.family.length > 0 && index.columnNames.every((name) => table.hasColumn(name)),
    );
  const groups = groupBy(declared, ({ index }) => signatureOf(index));
  const hoistedAs = (signature: string): IndexDef[] =>
    table.getIndexes().filter((index) => index.unique && !index.primary && signatureOf(index) === signature);

  for (const [signature, group] of groups) {
    const first = group[0] as Declared;
    const hoisted = hoistedAs(signature);
    const isRightAlready =
      first.entity.family.length === hierarchy.root.family.length ||
      group.some(isReferenced) ||
      !group.some((unique) => bindsOthers(unique, blueprint));
    if (hoisted.length > 0 && isRightAlready) continue;
    // For a to-one that siblings share, MikroORM makes it unique within each discriminator value.
    const perValue = signatureOf({ columnNames: [...first.index.columnNames, hierarchy.discriminator?.name ?? ''] });
    const replaced = [...hoisted, ...(groups.has(perValue) ? [] : hoistedAs(perValue))];
    table.setIndexes(table.getIndexes().filter((index) => !replaced.includes(index)));
    for (const unique of group) addPartial(unique, hoisted[0], blueprint);
  }
}
