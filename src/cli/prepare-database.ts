import { migrateUp, migrationStatus } from '../database/migrations/migrator.js';
import { SetupError } from '../errors/setup-error.js';
import { loadMigrations } from './migration-files.js';
import { bullets, note } from './output.js';
import { connect, type Project } from './project.js';

export function noteApplying(name: string): void {
  note(`Applying ${name}…`);
}

/** Connects, and makes sure that no migration is pending. Tables change only when `migrate` is set. */
export async function prepareDatabase(project: Project, migrate = false): Promise<void> {
  const { database } = project.app;
  const migrations = await loadMigrations(project);
  await connect(project);
  if (migrations.length === 0) return;
  if (migrate) {
    await migrateUp(database, migrations, { onProgress: noteApplying });
    return;
  }
  const { pending } = await migrationStatus(database, migrations);
  if (pending.length > 0) {
    throw new SetupError(`Migrations are pending:\n${bullets(pending)}\nRun \`cladeql migrate up\`, or add --migrate.`);
  }
}
