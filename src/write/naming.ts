import type { Model, RowType } from '../model/model.js';
import { lowerFirst } from '../model/names.js';
import type { Entity } from '../model/storage.js';

// Errors and inputs speak of types and fields. A class or property may have an internal name.

export function familyTypeOf(model: Model, entity: Entity): RowType {
  return model.typeOf(entity.class) as RowType;
}

export function typeNameOf(model: Model, entity: Entity): string {
  const type = familyTypeOf(model, entity);
  return type.noun?.singular ?? type.name;
}

/** Absent when the property is not exposed. */
export function fieldNameOf(model: Model, entity: Entity, propertyName: string): string | undefined {
  return [...model.bindingsOf(entity)].find(([, binding]) => binding.propertyName === propertyName)?.[0];
}

/** `Post.author`, or words that do without the name of a hidden property. */
export function describeMember(model: Model, entity: Entity, propertyName: string): string {
  let declarer = entity;
  const field = fieldNameOf(model, entity, propertyName);
  while (declarer.parent?.properties.has(propertyName)) declarer = declarer.parent;
  const type = typeNameOf(model, declarer);
  return field ? `${type}.${field}` : `a part of ${type} that is not exposed`;
}

/** The members of a `@oneOf` input that chooses among classes. Those served under one type make one choice. */
export function choicesOf(model: Model, entities: readonly Entity[]): Map<string, Entity> {
  const choices = new Map<string, Entity>();
  for (const entity of entities) {
    const type = model.objectTypeOf(entity);
    const name = lowerFirst(type.name);
    if (!choices.has(name) || type.entity === entity) choices.set(name, entity);
  }
  return choices;
}
