import { badInput, type InputFault, type InputPath } from '../errors/coded-error.js';
import type { Entity, KeyPart, Relation } from '../model/storage.js';
import { type Guard, NODE_ID } from '../request/guard.js';
import { ValueError } from '../scalars/value-error.js';
import { and, byType, type Condition } from '../sql/condition.js';
import type { Member } from './subject.js';

export type InputObject = Readonly<Record<string, unknown>>;

const MAX_FAULTS = 100;

/** A promise that was not awaited has no members, and would pass for a filter that every row meets. */
function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return !prototype || !Object.getPrototypeOf(prototype);
}

/** The rows whose reference leads to a row that the viewer may see. */
function leadsToVisible(guard: Guard, relation: Relation): Condition {
  const where = and([byType(relation.targets, (target) => guard.rows(target, 'read')), guard.across(relation)]);
  return typeof where === 'boolean' ? where : { kind: 'related', relation, where, trusted: true };
}

/** Reads one field's arguments for a viewer, and reports all of their faults together. */
export class InputReader {
  readonly #faults: InputFault[] = [];
  #isNegated = false;

  /** A trusted reader's conditions on relations see every row, as an access rule's must. */
  constructor(
    readonly guard: Guard | undefined,
    readonly isTrusted = false,
  ) {}

  fault(path: InputPath, message: string): void {
    // A name that several classes store is read once for each.
    if (this.#faults.some((known) => known.message === message && known.path.join() === path.join())) return;
    if (this.#faults.length < MAX_FAULTS) this.#faults.push({ path, message });
  }

  /** A null in a rule counts against the row, under `not` and `none` too. Anywhere else it is a fault. */
  nullCondition(path: InputPath, message: string): boolean {
    if (!this.isTrusted) this.fault(path, message);
    return this.isTrusted && this.#isNegated;
  }

  /** Reads a filter whose result is going to be negated. */
  negated(read: () => Condition): Condition {
    this.#isNegated = !this.#isNegated;
    try {
      return read();
    } finally {
      this.#isNegated = !this.#isNegated;
    }
  }

  /** Gives nothing when the value is refused. */
  attempt<T>(path: InputPath, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      this.fault(path, error.message);
      return undefined;
    }
  }

  /** An object's members, without the undefined ones. */
  entries(path: InputPath, value: unknown): [string, unknown][] {
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
    if (isObject && (!this.isTrusted || isPlain(value))) {
      const entries = Object.entries(value);
      // A rule's `{ eq: viewer?.id }` must match nothing for a stranger; leaving it out would match everything.
      if (this.isTrusted) return entries.map(([name, member]) => [name, member ?? null]);
      return entries.filter(([, member]) => member !== undefined);
    }
    this.fault(path, 'This must be an object, such as { eq: … }.');
    return [];
  }

  items(path: InputPath, value: unknown): readonly unknown[] {
    if (Array.isArray(value)) return value;
    this.fault(path, 'This must be a list.');
    return [];
  }

  canSearch({ storage }: Member): boolean {
    const { guard } = this;
    return (
      !guard || [...storage].every(([{ name }, entities]) => entities.every((entity) => guard.canSearch(entity, name)))
    );
  }

  /** What a viewer cannot read must not show through the rows that a search finds, or their order. */
  requireSearchable(member: Member): void {
    if (!this.canSearch(member)) throw (this.guard as Guard).refusal(`filter, sort or aggregate by ${member.name}`);
  }

  /** Finding a row by a value tells the value. Gives the rows that the key may find: not by way of a hidden row. */
  requireSearchableKey(entities: readonly Entity[], parts: readonly KeyPart[]): Condition {
    const { guard } = this;
    if (!guard) return true;
    const hidden = parts.find(({ holder }) => entities.some((entity) => !guard.canSearch(entity, holder)));
    if (hidden) throw guard.refusal(`look rows up by ${hidden.name}`);
    const [entity] = entities;
    // A row's own key is in its `nodeId`, so it must find the row.
    const holders = new Set(parts.map(({ holder }) => entity?.properties.get(holder)));
    return and(
      [...holders].map((holder) => holder?.kind !== 'one' || !!holder.prop?.primary || leadsToVisible(guard, holder)),
    );
  }

  /** For cursors and node ids, which hold a row's key. */
  requireKeys(entities: readonly Entity[], what: string): void {
    const { guard } = this;
    if (guard && entities.some((entity) => !guard.canSearch(entity, NODE_ID))) throw guard.refusal(what);
  }

  throwIfFaulty(): void {
    if (this.#faults.length > 0) throw badInput(this.#faults);
  }
}
