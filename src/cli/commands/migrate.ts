import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createMigration } from '../../database/migrations/create-migration.js';
import { migrateDown, migrateUp, type MigrationFile, migrationStatus } from '../../database/migrations/migrator.js';
import { isTypeScript, settingsFor } from '../loader/project.js';
import { loadMigrations, migrationsFolder } from '../migration-files.js';
import type { ProjectOptions } from '../options.js';
import { note, print } from '../output.js';
import { reportProgress } from '../prepare-database.js';
import { connect, type Project, withProject } from '../project.js';
import { shown } from '../user-code.js';

export interface CreateOptions extends ProjectOptions {
  readonly blank?: boolean;
}

export interface MoveOptions extends ProjectOptions {
  readonly to?: string;
}

export function create(name: string | undefined, options: CreateOptions): Promise<void> {
  // It does not connect, so that it works while `dev` has the embedded database open.
  return withProject(options, async (project) => {
    const migrations = await loadMigrations(project);
    const folder = migrationsFolder(project);
    const language = languageOf(project, folder);
    note('Comparing the model with the migrations…');
    const migration = await createMigration(project.app.database, migrations, { name, language, blank: options.blank });
    if (!migration) return print('Nothing has changed, so no migration was written.');

    const file = join(folder, `${migration.name}.${language}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, migration.source, { flag: 'wx' });
    print(`Wrote ${shown(file)}`);
    for (const warning of migration.warnings) note(`warning: ${warning}`);
    if (project.config.orm?.migrations?.migrationsList) note('Add it to migrationsList in your MikroORM options.');
  });
}

export function up(options: MoveOptions): Promise<void> {
  return withMigrations(options, async ({ app }, migrations) => {
    const applied = await migrateUp(app.database, migrations, { ...reportProgress, to: options.to });
    print(applied.map((name) => `Applied ${name}`).join('\n') || 'No migration is pending.');
  });
}

export function down(options: MoveOptions): Promise<void> {
  return withMigrations(options, async ({ app }, migrations) => {
    const onProgress = (name: string): void => note(`Reverting ${name}…`);
    const reverted = await migrateDown(app.database, migrations, { to: options.to, onProgress });
    print(reverted.map((name) => `Reverted ${name}`).join('\n') || 'There is no migration to revert.');
  });
}

export function status(options: ProjectOptions): Promise<void> {
  return withMigrations(options, async ({ app }, migrations) => {
    const { executed, pending, missing } = await migrationStatus(app.database, migrations);
    const lines = [
      ...executed.filter((name) => !missing.includes(name)).map((name) => `applied  ${name}`),
      ...missing.map((name) => `applied  ${name} (its file is missing)`),
      ...pending.map((name) => `pending  ${name}`),
    ];
    print(lines.join('\n') || 'There are no migrations. `cladeql migrate create` writes the first.');
  });
}

function withMigrations(
  options: ProjectOptions,
  work: (project: Project, migrations: MigrationFile[]) => Promise<void>,
): Promise<void> {
  return withProject(options, async (project) => {
    const migrations = await loadMigrations(project);
    await connect(project);
    await work(project, migrations);
  });
}

/** That of the config, in the form that Node will load from the migrations' folder. */
function languageOf({ file, config }: Project, folder: string): 'ts' | 'js' | 'cjs' {
  const emit = config.orm?.migrations?.emit;
  if (emit ? emit === 'ts' : isTypeScript(file.path)) return 'ts';
  return settingsFor(join(folder, 'migration.js')).packageType === 'module' ? 'js' : 'cjs';
}
