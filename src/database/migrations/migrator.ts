import type { DatabaseSchema, EntityManager } from '@mikro-orm/postgresql';
import { SetupError } from '../../errors/setup-error.js';
import type { Database } from '../database.js';
import { adopt, mayBeAhead } from './adopt.js';
import { atomically } from './converge.js';
import { bareName, History } from './history.js';
import { withSchemaLock } from './lock.js';
import { isTransactional, type MigrationFile, runMigration } from './run-migration.js';
import { actualSchema } from './schemas.js';

export type { MigrationFile };

export interface MigrationStatus {
  readonly executed: string[];
  readonly pending: string[];
  /** Executed, but with no file. */
  readonly missing: string[];
}

export interface MigrateOptions {
  /** Going up, the last one to run. Going down, the last one to keep, or `'0'` for none. */
  readonly to?: string | undefined;
  /** Called before each migration. */
  readonly onProgress?: ((name: string) => void) | undefined;
  /** Told when a migration met tables that were there already, and of what still differs. */
  readonly onNote?: ((note: string) => void) | undefined;
}

/** Changes nothing. Here and below, `files` are in the order in which they run. */
export function migrationStatus(database: Database, files: readonly MigrationFile[]): Promise<MigrationStatus> {
  return database.maintain(async (em) => {
    const executed = await new History(em).executed();
    const names = files.map(({ name }) => name);
    return {
      executed,
      pending: names.filter((name) => !executed.includes(name)),
      missing: executed.filter((name) => !names.includes(name)),
    };
  });
}

/** Gives the names of those that it ran, which are none when another process got there first. */
export function migrateUp(
  database: Database,
  files: readonly MigrationFile[],
  options: MigrateOptions = {},
): Promise<string[]> {
  return withSchemaLock(database, (em) => runPending(database, em, files, options));
}

/** The caller holds the lock. */
export async function runPending(
  database: Database,
  em: EntityManager,
  files: readonly MigrationFile[],
  { to, onProgress, onNote }: MigrateOptions = {},
): Promise<string[]> {
  const history = new History(em);
  const executed = await history.executed();
  const last =
    to === undefined
      ? files.length - 1
      : indexOf(
          to,
          files.map(({ name }) => name),
          'There is no migration',
        );
  const pending = files.slice(0, last + 1).filter(({ name }) => !executed.includes(name));
  let expected: Map<string, DatabaseSchema> | undefined;

  await inBatch(em, pending, async (file) => {
    onProgress?.(file.name);
    const finish = (): Promise<void> => history.add(file.name);
    try {
      await runMigration(em, file, 'up', { finish });
    } catch (error) {
      if (!mayBeAhead(error) || !isTransactional(em, file)) throw error;
      expected ??= await rehearse(
        database,
        [...files.filter(({ name }) => executed.includes(name)), ...pending],
        pending,
      );
      // One that fails on an empty database too is simply wrong.
      const schema = expected.get(file.name);
      if (!schema) throw error;
      const remaining = await adopt(em, file, schema, finish);
      for (const note of ['Kept what the database already had of it.', ...remaining]) onNote?.(`${file.name}: ${note}`);
    }
  });
  return pending.map(({ name }) => name);
}

/** Reverts the last migration, or all after `to`. Gives their names, latest first. */
export function migrateDown(
  database: Database,
  files: readonly MigrationFile[],
  { to, onProgress }: MigrateOptions = {},
): Promise<string[]> {
  return withSchemaLock(database, async (em) => {
    const history = new History(em);
    const executed = await history.executed();
    const kept =
      to === undefined ? -1 : to === '0' ? 0 : indexOf(to, executed, 'The database has not run a migration') + 1;
    const reverted = executed.slice(kept).toReversed();
    const targets = reverted.map((name) => {
      const file = files.find((candidate) => candidate.name === name);
      if (!file) throw new SetupError(`Cannot revert ${name}, since its file is missing. Nothing was changed.`);
      return file;
    });
    await inBatch(em, targets, (file) => {
      onProgress?.(file.name);
      return runMigration(em, file, 'down', { finish: () => history.remove(file.name) });
    });
    return reverted;
  });
}

function indexOf(name: string, names: readonly string[], complaint: string): number {
  const index = names.indexOf(bareName(name));
  if (index < 0) throw new SetupError(`${complaint} named ${name}. See \`cladeql migrate status\`.`);
  return index;
}

function inBatch(
  em: EntityManager,
  files: readonly MigrationFile[],
  run: (file: MigrationFile) => Promise<void>,
): Promise<void> {
  const runAll = async (): Promise<void> => {
    for (const file of files) await run(file);
  };
  const together = em.config.get('migrations').allOrNothing && files.every((file) => isTransactional(em, file));
  return together ? atomically(em, runAll) : runAll();
}

/** What a scratch database holds after each `wanted` migration, as far as the migrations run on it. */
function rehearse(
  database: Database,
  files: readonly MigrationFile[],
  wanted: readonly MigrationFile[],
): Promise<Map<string, DatabaseSchema>> {
  return database.scratch(async (em) => {
    const schemas = new Map<string, DatabaseSchema>();
    for (const file of files) {
      if (
        await runMigration(em, file, 'up').then(
          () => false,
          () => true,
        )
      )
        break;
      if (wanted.includes(file)) schemas.set(file.name, await actualSchema(em));
    }
    return schemas;
  });
}
