import { groupBy } from '../model/maps.js';
import type { OrmSql } from '../model/orm-conditions.js';
import type { Column, Entity, Relation } from '../model/storage.js';

export type Operator =
  | 'eq'
  | 'in'
  | 'lt'
  | 'lte'
  | 'gt'
  | 'gte'
  | 'contains'
  | 'startsWith'
  | 'endsWith'
  | 'hasSome'
  | 'hasEvery'
  | 'isEmpty';

export interface Comparison {
  readonly kind: 'compare';
  readonly column: Column;
  readonly operator: Operator;
  /** Column text: several for `in`, `hasSome`, `hasEvery` and a list's `eq`. */
  readonly values: readonly string[];
  readonly insensitive?: boolean;
}

/** A test of one row. It has two values: whatever SQL would call unknown is false. */
export type Condition =
  | boolean
  | Comparison
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] }
  | { readonly kind: 'not'; readonly part: Condition }
  | { readonly kind: 'type'; readonly entities: readonly Entity[] }
  | { readonly kind: 'null'; readonly column: Column }
  /** A trusted one, such as a rule's, sees rows that the viewer cannot. */
  | { readonly kind: 'related'; readonly relation: Relation; readonly where: Condition; readonly trusted: boolean }
  | { readonly kind: 'orm'; readonly sql: OrmSql };

function combine(kind: 'and' | 'or', all: readonly Condition[]): Condition {
  const decisive = kind === 'or';
  if (all.includes(decisive)) return decisive;
  const parts = all.filter((part) => part !== !decisive);
  return parts.length > 1 ? { kind, parts } : (parts[0] ?? !decisive);
}

export function and(parts: readonly Condition[]): Condition {
  return combine('and', parts);
}

export function or(parts: readonly Condition[]): Condition {
  return combine('or', parts);
}

export function not(part: Condition): Condition {
  if (typeof part === 'boolean') return !part;
  return part.kind === 'not' ? part.part : { kind: 'not', part };
}

export function ofType(entities: readonly Entity[], condition: Condition): Condition {
  return and([{ kind: 'type', entities }, condition]);
}

/** Each class's own condition, with type tests only where the classes differ. */
export function byType(members: readonly Entity[], conditionOf: (entity: Entity) => Condition): Condition {
  const groups = [...groupBy(members, conditionOf)];
  return or(groups.map(([condition, entities]) => (groups.length > 1 ? ofType(entities, condition) : condition)));
}

/** Settles the type tests that rows of these classes all pass or all fail. */
export function narrow(condition: Condition, members: readonly Entity[]): Condition {
  if (typeof condition === 'boolean') return condition;
  switch (condition.kind) {
    case 'and':
    case 'or':
      return combine(
        condition.kind,
        condition.parts.map((part) => narrow(part, members)),
      );
    case 'not':
      return not(narrow(condition.part, members));
    case 'type': {
      const entities = members.filter((member) => condition.entities.includes(member));
      return entities.length === members.length || (entities.length > 0 && { kind: 'type', entities });
    }
    default:
      return condition;
  }
}
