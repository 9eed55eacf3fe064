import { columnsOf, textOf, valuesBehind } from '../model/instances.js';
import type { Model } from '../model/model.js';
import type { Column, EmbeddedProperty, Entity, Property, Relation, ScalarProperty } from '../model/storage.js';
import type { Members } from './construct.js';
import { routeTo } from './references.js';

type Texts = [Column, string | null | undefined][];

function jsonOf(property: ScalarProperty | EmbeddedProperty, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (property.kind === 'scalar') {
    const isNative = !property.converted && typeof value !== 'bigint' && !(value instanceof Date);
    return isNative ? value : textOf(property, value);
  }
  if (Array.isArray(value)) return value.map((item) => jsonOf(property, item));
  const entries = [...property.members].map(([name, member]) => [
    (member.kind === 'scalar' ? member.column : (member.json as Column)).name,
    jsonOf(member, (value as Members)[name]),
  ]);
  return Object.fromEntries(entries);
}

function referenceTexts(model: Model, relation: Relation, target: object): Texts {
  const entity = model.entityOf(target) as Entity;
  const { ownerColumns = [], targetColumns = [], ownerTest } = routeTo(relation, entity) ?? {};
  const texts = targetColumns.map((column): string | null => {
    const part = entity.hierarchy.key.find(({ value }) => value.column === column);
    const holder = entity.properties.get(part?.holder ?? (relation.prop?.targetKey as string)) as ScalarProperty;
    const values = valuesBehind(target, holder.prop);
    return textOf(part?.value ?? holder, values[holder.prop.fieldNames.indexOf(column.name)]);
  });
  const held: Texts = ownerColumns.map((column, index) => [column, texts[index]]);
  return ownerTest ? [...held, [ownerTest.column, ownerTest.value]] : held;
}

/** A member's value as the text of its columns. Undefined stays, and leaves a column to its default. */
export function columnTexts(model: Model, property: Property, value: unknown): Texts {
  if (value === null || value === undefined) return columnsOf(property).map((column) => [column, value]);
  if (property.kind === 'scalar') return [[property.column, textOf(property, value)]];
  if (property.kind !== 'embedded') return referenceTexts(model, property, value);
  if (property.json) return [[property.json, JSON.stringify(jsonOf(property, value))]];
  return [...property.members].flatMap(([name, member]) => columnTexts(model, member, (value as Members)[name]));
}
