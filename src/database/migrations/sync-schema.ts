import { SetupError } from '../../errors/setup-error.js';
import type { Database } from '../database.js';
import { planIntegrity } from '../integrity/plan-integrity.js';
import { applyEach, converge, type Convergence } from './converge.js';
import { History } from './history.js';
import { withSchemaLock } from './lock.js';
import { type MigrationFile, runPending } from './migrator.js';
import { actualSchema, modelSchema } from './schemas.js';

export interface SyncResult extends Convergence {
  readonly migrated: string[];
}

/**
 * Adds what the model has and the database lacks, and never drops data. A database with no tables gets the migrations
 * first. Any other keeps them pending, since a migration may drop things.
 */
export function syncSchema(database: Database, files: readonly MigrationFile[] = []): Promise<SyncResult> {
  return withSchemaLock(database, async (em) => {
    const fresh = files.length > 0 && (await actualSchema(em)).getTables().length === 0;
    const migrated = fresh ? await runPending(database, em, files) : [];
    const executed = files.length > 0 ? await new History(em).executed() : [];
    const pending = files.filter(({ name }) => !executed.includes(name));

    const supplement = await planIntegrity(em);
    const before = await applyEach(em, supplement.before.up);
    const tables = await converge(em, modelSchema(em), database.embedded ? 'own' : 'add');
    const failure = tables.skipped.find((note) => note.includes('the new tables'));
    if (failure) throw new SetupError(failure.replace(/^.*? in line/, 'Cannot create the new tables'));
    const parts = [before, tables, await applyEach(em, supplement.after.up)];
    return {
      migrated,
      statements: parts.flatMap(({ statements }) => statements),
      skipped: [
        ...pending.map(({ name }) => `Migration ${name} is pending. Run \`cladeql migrate up\` to apply it.`),
        ...parts.flatMap(({ skipped }) => skipped),
      ],
    };
  });
}
