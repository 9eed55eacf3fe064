import type { EntityManager } from '@mikro-orm/postgresql';
import type { Database } from '../database.js';
import { type Change, planIntegrity } from '../integrity/plan-integrity.js';
import { atomically, reasonOf } from './converge.js';
import { withSchemaLock } from './lock.js';
import { type Language, migrationSource } from './migration-source.js';
import { type MigrationFile, runPending } from './migrator.js';
import { runMigration } from './run-migration.js';
import { actualSchema, compare, modelSchema, toStatements } from './schemas.js';
import { warningsFor } from './warnings.js';

export interface CreateMigrationOptions {
  /** Appended to the timestamp. */
  readonly name?: string | undefined;
  readonly language?: Language | undefined;
  /** An empty one to fill in by hand. It needs no database. */
  readonly blank?: boolean | undefined;
}

export interface NewMigration {
  /** The file's name without its extension. */
  readonly name: string;
  readonly source: string;
  readonly warnings: string[];
}

interface Plan extends Change {
  readonly warnings: string[];
}

/**
 * Writes what leads from the existing migrations to the model, or gives undefined when they agree. The migrations are
 * replayed on a scratch database, so it does not matter which of them have run, or what `dev` has added.
 */
export async function createMigration(
  database: Database,
  files: readonly MigrationFile[],
  { name: label, language = 'ts', blank = false }: CreateMigrationOptions = {},
): Promise<NewMigration | undefined> {
  const plan = blank ? { up: [], down: [], warnings: [] } : await planFromHistory(database, files);
  if (!plan) return undefined;
  const name = nextName(database, files, label);
  return { name, source: migrationSource(name, plan, plan.warnings, language), warnings: plan.warnings };
}

async function planFromHistory(database: Database, files: readonly MigrationFile[]): Promise<Plan | undefined> {
  const outcome = await database.scratch(async (em) => {
    try {
      for (const file of files) await runMigration(em, file, 'up');
    } catch (error) {
      return { obstacle: reasonOf(error) };
    }
    return { plan: await planChange(em, true) };
  });
  if (outcome.obstacle === undefined) return outcome.plan;

  // A history that starts from tables made some other way can only be followed on the database itself.
  const plan = await withSchemaLock(database, (em) =>
    tentatively(em, () => runPending(database, em, files).then(() => planChange(em, false))),
  );
  plan?.warnings.push(
    `Made from the database itself, as the migrations do not run on an empty one. ${outcome.obstacle}`,
  );
  return plan;
}

/** Without `ownsAllTables`, a table that the model lacks may be another application's, and stays. */
async function planChange(em: EntityManager, ownsAllTables: boolean): Promise<Plan | undefined> {
  const settings = em.config.get('migrations');
  const options = { safe: settings.safe === true, dropTables: ownsAllTables && settings.dropTables !== false };
  const [from, to] = [await actualSchema(em), modelSchema(em)];
  if (!options.dropTables)
    from.setTables(from.getTables().filter((table) => to.hasTable(table.getShortestName(false))));
  const forward = compare(em, from, to);
  const backward = compare(em, to, from, forward);
  const warnings = warningsFor(forward, options);
  const { before, after } = await planIntegrity(em, options.dropTables && !options.safe);
  const up = [...before.up, ...toStatements(em, forward, options), ...after.up];
  if (up.length === 0) return undefined;
  const down = [...after.down, ...toStatements(em, backward), ...before.down];
  if (!ownsAllTables) return { up, down, warnings };

  const initial = JSON.stringify(await actualSchema(em));
  try {
    for (const statement of up) await em.execute(statement);
  } catch (error) {
    return { up, down, warnings: [...warnings, `Fails as it stands, and needs editing: ${reasonOf(error)}`] };
  }
  // PostgreSQL rewords expressions, and MikroORM then reports a difference that no statement can remove.
  const idle = before.up.length + after.up.length === 0 && JSON.stringify(await actualSchema(em)) === initial;
  return idle ? undefined : { up, down, warnings };
}

/** Runs `work` in a transaction that is always rolled back. */
async function tentatively<T>(em: EntityManager, work: () => Promise<T>): Promise<T> {
  const undo = new Error('Rolled back on purpose.');
  let result: T | undefined;
  await atomically(em, async () => {
    result = await work();
    throw undo;
  }).catch((error: unknown) => {
    if (error !== undo) throw error;
  });
  return result as T;
}

/** Later than every existing one, even within one second or with a clock that is behind. */
function nextName(database: Database, files: readonly MigrationFile[], label: string | undefined): string {
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const stamp = Math.max(now, ...files.map(({ name }) => Number(/\d{14}/.exec(name)?.[0] ?? 0) + 1));
  const { fileName } = database.orm.config.get('migrations');
  return fileName?.(String(stamp), label) ?? `Migration${stamp}`;
}
