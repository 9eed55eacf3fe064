import { type EntityMetadata, type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import { quoteName } from '../../model/columns.js';
import { publicName } from '../../model/orm-metadata.js';
import type { Column, Hierarchy } from '../../model/storage.js';
import { type Blueprint, type PartOutline, textList } from './blueprint.js';
import { type Held, heldProperties, otherWriters, propWriting } from './holders.js';
import { nameList } from './parts.js';

/** A property, or a member of an embeddable, that has columns of its own. */
interface Slot {
  readonly path: string;
  readonly prop: EntityProperty;
  readonly required: boolean;
}

function slotsOf(path: string, prop: EntityProperty, required: boolean): Slot[] {
  if (prop.persist === false || prop.formula || prop.generated || prop.pivotTable || prop.mappedBy) return [];
  if (prop.kind !== ReferenceKind.EMBEDDED || prop.object) return [{ path, prop, required }];
  const embeddable = prop.targetMeta as EntityMetadata;
  return Object.entries(prop.embeddedProps).flatMap(([key, member]) => {
    const declared = (embeddable.polymorphs ?? [embeddable]).map(
      (variant) => variant.properties[key] as EntityProperty | undefined,
    );
    const name = publicName(declared.find(Boolean) ?? member);
    return slotsOf(`${path}.${name}`, member, required && declared.every((own) => own && !own.nullable));
  });
}

function outline(role: 'required' | 'enum', { declarer }: Held, { path, prop }: Slot): PartOutline {
  const { table, hierarchy } = declarer;
  return {
    role,
    table,
    words: prop.fieldNames,
    reads: [hierarchy.discriminator as Column, ...prop.fieldNames.map((name) => ({ table, name }))],
    violation: { kind: role, entity: declarer.class, properties: [path] },
  };
}

function addRequired(blueprint: Blueprint, held: Held, slot: Slot): void {
  const { table } = held.declarer;
  const names = slot.prop.fieldNames.filter((name) => blueprint.columnOf({ table, name })?.nullable);
  if (!slot.required || names.length === 0) return;
  const filled = names.length > 1 ? `num_nulls(${nameList(names)}) = 0` : `${nameList(names)} is not null`;
  blueprint.addCheck(outline('required', held, slot), blueprint.typeTest(held.holders), filled);
}

/** Takes a column's list of values away from MikroORM, which would hold every row of the table to it. */
function releaseEnum(blueprint: Blueprint, { table, name }: Pick<Column, 'table' | 'name'>): void {
  const [stored, column] = [blueprint.tableOf(table), blueprint.columnOf({ table, name })];
  if (!stored || !column || column.nativeEnumName) return;
  const isList = (expression: unknown): boolean =>
    [' in (', ' <@ '].some((operator) => String(expression).startsWith(quoteName(name) + operator));
  stored.setChecks(stored.getChecks().filter((check) => check.columnName !== name || !isList(check.expression)));
  column.enumItems = undefined;
  column.mappedType = blueprint.platform.getMappedType(column.type);
}

function addOwnValues(blueprint: Blueprint, held: Held, slot: Slot): void {
  const { items, fieldNames, array } = slot.prop;
  const name = fieldNames[0] as string;
  const column = blueprint.columnOf({ table: held.declarer.table, name });
  if (!items?.length || !column || column.type.startsWith('json')) return;
  const rivals = otherWriters(held.holders, name).map((other) => propWriting(other, name)?.items ?? []);
  if (rivals.every((others) => textList(others) === textList(items))) return;
  releaseEnum(blueprint, { table: held.declarer.table, name });
  const values = textList(items);
  const admitted = array ? `${quoteName(name)}::text[] <@ array[${values}]` : `${quoteName(name)}::text in (${values})`;
  blueprint.addCheck(outline('enum', held, slot), blueprint.typeTest(held.holders), admitted);
}

/** In one table, MikroORM makes a subtype's columns nullable, and pools the enum values of siblings. */
export function addSubtypeChecks(blueprint: Blueprint, hierarchy: Hierarchy): void {
  for (const held of heldProperties(hierarchy)) {
    const { name, prop } = held.property;
    if (!prop || prop.fieldNames?.[0] === hierarchy.discriminator?.name) continue;
    for (const slot of slotsOf(name, prop, !prop.nullable)) {
      addRequired(blueprint, held, slot);
      addOwnValues(blueprint, held, slot);
    }
  }
}

/** MikroORM's check lists the subtypes of today. Ours admits those defined at run time too. */
export function openDiscriminator(blueprint: Blueprint, { root, discriminator }: Hierarchy): void {
  const column = discriminator as Column;
  releaseEnum(blueprint, column);
  blueprint.addCheck(
    {
      role: 'types',
      table: column.table,
      words: [column.name],
      reads: [column],
      violation: { kind: 'type', entity: root.class, properties: [root.meta.discriminatorColumn as string] },
    },
    `${quoteName(column.name)} is not null`,
    blueprint.typeTest(root.family),
  );
}
