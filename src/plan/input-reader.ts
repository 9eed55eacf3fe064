import { badInput, type InputFault, type InputPath } from '../errors/coded-error.js';
import type { Entity, KeyPart } from '../model/storage.js';
import type { Guard } from '../request/guard.js';
import { ValueError } from '../scalars/value-error.js';
import type { Member } from './subject.js';

export type InputObject = Readonly<Record<string, unknown>>;

const MAX_FAULTS = 100;

/** Reads one field's arguments for a viewer, and reports all of their faults together. */
export class InputReader {
  readonly #faults: InputFault[] = [];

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

  /** A null in a filter matches nothing in a rule, and is a fault anywhere else. */
  nullCondition(path: InputPath, message: string): false {
    if (!this.isTrusted) this.fault(path, message);
    return false;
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
    if (typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date)) {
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

  requireSearchableKey(entities: readonly Entity[], parts: readonly KeyPart[]): void {
    const { guard } = this;
    const hidden = parts.find(({ holder }) => entities.some((entity) => guard?.canSearch(entity, holder) === false));
    if (guard && hidden) throw guard.refusal(`look rows up by ${hidden.name}`);
  }

  throwIfFaulty(): void {
    if (this.#faults.length > 0) throw badInput(this.#faults);
  }
}
