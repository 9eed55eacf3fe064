import type { DatabaseSchema, EntityManager } from '@mikro-orm/postgresql';
import { codeOf, messageOf } from '../../errors/thrown.js';
import { type Latitude, safeSteps, type Step } from './safe-steps.js';
import { actualSchema, compare, toStatements } from './schemas.js';

export interface Convergence {
  /** Those that ran. */
  readonly statements: string[];
  /** A sentence for each difference that remains. */
  readonly skipped: string[];
}

/** The first line of what PostgreSQL said. MikroORM appends details, which may quote rows. */
export function reasonOf(error: unknown): string {
  return messageOf(error).split('\n')[0] ?? '';
}

/** Runs all of `work` or none: in a transaction, or in a savepoint when there is one already. */
export function atomically<T>(em: EntityManager, work: () => Promise<T>): Promise<T> {
  return em.getConnection().transactional(work);
}

/** Brings the database as near to `target` as it can come without losing a value. `table` keeps it to that one. */
export async function converge(
  em: EntityManager,
  target: DatabaseSchema,
  latitude: Latitude,
  table?: string,
): Promise<Convergence> {
  const difference = compare(em, await actualSchema(em), target);
  const result: Convergence = { statements: [], skipped: [] };
  for (const step of safeSteps(difference, latitude)) {
    const [changed] = Object.values(step.difference.changedTables);
    if (table !== undefined && !(changed?.toTable.name === table && Object.keys(changed.addedColumns).length > 0))
      continue;
    const statements = toStatements(em, step.difference);
    if (statements.length === 0) continue;
    const obstacle = step.allowed ? await attempt(em, step, statements) : 'that takes a migration';
    if (obstacle === undefined) result.statements.push(...statements);
    else await settle(em, step, obstacle, result);
  }
  return result;
}

async function settle(
  em: EntityManager,
  { subject, allowed, fallback }: Step,
  obstacle: string,
  result: Convergence,
): Promise<void> {
  const statements = allowed && fallback ? toStatements(em, fallback.difference) : [];
  if (fallback && statements.length > 0 && (await attempt(em, fallback, statements)) === undefined) {
    result.statements.push(...statements);
    result.skipped.push(`Left ${subject} nullable, since some rows have no value for it.`);
  } else {
    result.skipped.push(`Did not bring ${subject} in line: ${obstacle}.`);
  }
}

/** Gives the reason when the statements could not run. */
function attempt(
  em: EntityManager,
  { harm }: Pick<Step, 'harm'>,
  statements: readonly string[],
): Promise<string | undefined> {
  return atomically(em, async () => {
    if (harm && (await em.execute(harm)).length > 0) return 'the new type would change stored values';
    for (const statement of statements) await em.execute(statement);
    return undefined;
  }).catch((error: unknown) => {
    // Only PostgreSQL's refusals are obstacles. A lost connection is a failure.
    if (!/^[0-9A-Z]{5}$/.test(codeOf(error) ?? '')) throw error;
    return reasonOf(error);
  });
}

/** Runs each statement that can run, and notes the others. */
export async function applyEach(em: EntityManager, statements: readonly string[]): Promise<Convergence> {
  const result: Convergence = { statements: [], skipped: [] };
  for (const statement of statements) {
    const obstacle = await attempt(em, {}, [statement]);
    if (obstacle === undefined) result.statements.push(statement);
    else result.skipped.push(`Did not run \`${statement}\`: ${obstacle}.`);
  }
  return result;
}
