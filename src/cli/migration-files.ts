import { existsSync, readdirSync } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import type { MigrationFile } from '../database/migrations/migrator.js';
import { SetupError } from '../errors/setup-error.js';
import type { Project } from './project.js';
import { importUserFile, shown } from './user-code.js';

type MigrationClass = MigrationFile['class'];

/** migrations/, unless the project keeps MikroORM's somewhere else. */
export function migrationsFolder({ file, config }: Project): string {
  const { pathTs, path } = config.orm?.migrations ?? {};
  const named = pathTs ?? path;
  if (named !== undefined) return resolve(file.root, config.orm?.baseDir ?? '.', named);
  const usual = join(file.root, 'migrations');
  return [usual, join(file.root, 'src', 'migrations')].find(existsSync) ?? usual;
}

export async function loadMigrations(project: Project): Promise<MigrationFile[]> {
  const listed = project.config.orm?.migrations?.migrationsList;
  if (listed) {
    return listed.map(
      (item) => (typeof item === 'function' ? { name: item.name, class: item } : item) as MigrationFile,
    );
  }
  const folder = migrationsFolder(project);
  const names = existsSync(folder) ? readdirSync(folder).filter(isModule).sort() : [];
  // A compiled file beside its source is the same migration, and the source sorts last.
  const files = new Map(names.map((name) => [parse(name).name, join(folder, name)]));
  const migrations: MigrationFile[] = [];
  for (const [name, file] of files) migrations.push({ name, class: await importMigration(file) });
  return migrations;
}

function isModule(name: string): boolean {
  return /^[^.].*\.[cm]?[jt]s$/.test(name) && !/\.d\.[cm]?ts$/.test(name);
}

async function importMigration(file: string): Promise<MigrationClass> {
  const exports = await importUserFile(file);
  const found = [...Object.values(exports), ...Object.values(exports.default ?? {})].find(isMigration);
  if (!found) throw new SetupError(`${shown(file)} is among the migrations, but exports no Migration class.`);
  return found;
}

function isMigration(value: unknown): value is MigrationClass {
  return typeof value === 'function' && typeof value.prototype?.up === 'function';
}
