import type { CodedError } from '../errors/coded-error.js';
import type { Entity, Pivot, Relation } from '../model/storage.js';
import type { Condition } from '../sql/condition.js';

export type Action = 'read' | 'create' | 'update' | 'delete';

/** Stands for a row's whole key where a guard takes a property's name. */
export const NODE_ID = 'nodeId';

/** What one viewer may do. Entities are concrete. Any method may have to wait for a rule: call it inside `settle`. */
export interface Guard {
  /** The rows of a class that the viewer may act on. */
  rows(entity: Entity, action: Action): Condition;
  /** The rows on which the viewer may read or write a property. Reading leaves its `@Authorized` to middleware. */
  field(entity: Entity, propertyName: string, action: 'read' | 'write'): Condition;
  /** The rows on which a property's value may show in any other way than through its own field. */
  shows(entity: Entity, propertyName: string): Condition;
  /** The mapped properties that some viewer may not read. */
  hideable(entity: Entity): readonly string[];
  /** The properties that a row keeps when it changes class, while losing a guard on reading them. */
  uncovered(from: Entity, to: Entity): readonly string[];
  /** The rows of a pivot entity that may show as links. */
  links(pivot: Pivot, members: readonly Entity[]): Condition;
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
