import { ModelError, type ModelFault } from '../errors/setup-error.js';

/** Collects faults so that a user sees them all at once. */
export class Faults {
  readonly #found = new Map<string, ModelFault>();

  add(at: string, problem: string, mend: string): void {
    this.#found.set(`${at} ${problem}`, { at, problem, mend });
  }

  throwIfAny(): void {
    if (this.#found.size > 0) throw new ModelError([...this.#found.values()]);
  }
}
