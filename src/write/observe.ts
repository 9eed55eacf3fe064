import type { Environment } from '../request/scope.js';
import { addObserver, type ChangeObserver } from './changes.js';
import { findFallout } from './fallout.js';

/** Tells `observer` of every change in each mutation and repository write. Until someone asks, nothing is tracked. */
export function observeChanges(environment: Environment, observer: ChangeObserver): void {
  addObserver(environment, observer, async (scope, rows) => {
    const { doomed, cleared } = await findFallout(scope, rows, { follows: () => true, loads: false });
    return { deleted: [...doomed.values()], updated: cleared.flatMap((group) => group.rows) };
  });
}
