import type { EntityManager } from '@mikro-orm/postgresql';
import { planIntegrity } from '../integrity/plan-integrity.js';

export interface Change {
  readonly up: readonly string[];
  /** Undoes `up`, in the order given. */
  readonly down: readonly string[];
}

/** Statements around MikroORM's own. Going down, `after` is undone first and `before` last. */
export interface Supplement {
  readonly before: Change;
  readonly after: Change;
}

/**
 * Each plans what MikroORM leaves out, for objects whose names start with `cladeql_`, which its diff never sees. `em`
 * has the model's metadata and reads the database as it is before the change; a planner must not write to it.
 */
const planners: readonly ((em: EntityManager, dropsTables: boolean) => Promise<Supplement>)[] = [planIntegrity];

export async function planSupplement(em: EntityManager, dropsTables = false): Promise<Supplement> {
  const plans: Supplement[] = [];
  for (const plan of planners) plans.push(await plan(em, dropsTables));
  const join = (changes: Change[]): Change => ({
    up: changes.flatMap(({ up }) => up),
    down: changes.toReversed().flatMap(({ down }) => down),
  });
  return { before: join(plans.map(({ before }) => before)), after: join(plans.map(({ after }) => after)) };
}
