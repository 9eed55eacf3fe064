import type { CodedError } from '../errors/coded-error.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Condition } from '../sql/condition.js';

export type Action = 'read' | 'create' | 'update' | 'delete';

/** What one viewer may do. Entities are concrete. Any method may have to wait for a rule: call it inside `settle`. */
export interface Guard {
  /** The rows of a class that the viewer may act on. */
  rows(entity: Entity, action: Action): Condition;
  /** The rows on which the viewer may read or write a property. */
  field(entity: Entity, propertyName: string, action: 'read' | 'write'): Condition;
  /** Whether the viewer may filter, sort or aggregate by a property, which takes reading it on every row. */
  canSearch(entity: Entity, propertyName: string): boolean;
  /** The targets that a relation may show, given the rules on its other side. */
  across(relation: Relation): Condition;
  /** The values that a new row takes from the viewer, by property name. */
  presets(entity: Entity): ReadonlyMap<string, unknown>;
  /** Whether the viewer may call a custom query, mutation or subscription. */
  operation(name: string): boolean;
  /** `UNAUTHENTICATED` for a stranger, else `FORBIDDEN`. `what` completes "You may not". */
  refusal(what: string): CodedError;
}
