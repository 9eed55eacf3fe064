import { type MigrateOptions, migrateUp, migrationStatus } from '../database/migrations/migrator.js';
import { SetupError } from '../errors/setup-error.js';
import { loadMigrations } from './migration-files.js';
import { bullets, note } from './output.js';
import { connect, type Project } from './project.js';

export const reportProgress: MigrateOptions = { onProgress: (name) => note(`Applying ${name}…`), onNote: note };

/** Connects, and makes sure that no migration is pending. Tables change only when `migrate` is set. */
export async function prepareDatabase(project: Project, migrate = false): Promise<void> {
  const { database } = project.app;
  const migrations = await loadMigrations(project);
  await connect(project);
  if (migrations.length > 0) {
    if (migrate) await migrateUp(database, migrations, reportProgress);
    const { pending } = await migrationStatus(database, migrations);
    if (pending.length > 0) {
      throw new SetupError(
        `Migrations are pending:\n${bullets(pending)}\nRun \`cladeql migrate up\`, or add --migrate.`,
      );
    }
  }
  await warnOfMissingTables(project);
}

/** Clients would be told only of an internal error. */
async function warnOfMissingTables({ app }: Project): Promise<void> {
  const stored = app.engine.model.entities.filter(({ meta }) => !meta.virtual);
  const missing = await app.database.session({ readAfter: 'primary' }).query({
    text: 'select name from json_array_elements_text($1::json) as name where to_regclass(name) is null',
    values: [JSON.stringify([...new Set(stored.map(({ table }) => table.sql))])],
  });
  if (missing.length === 0) return;
  const mend = 'Run `cladeql migrate create` and `cladeql migrate up`, or `cladeql dev`.';
  note(`warning: the database lacks the tables ${missing.join(', ')}. ${mend}`);
}
