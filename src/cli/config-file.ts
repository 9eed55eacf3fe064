import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { SetupError } from '../errors/setup-error.js';
import { parseJsonObject, readText } from './text-file.js';
import { shown } from './user-code.js';

const extensions = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs'];

export interface ConfigFile {
  readonly path: string;
  /** Where .env, migrations/, schema/ and the embedded database are. */
  readonly root: string;
  /** Whether it holds MikroORM's options and not ours. */
  readonly isOrmConfig: boolean;
}

export function findConfigFile(given: string | undefined): ConfigFile {
  const place = resolve(given ?? '.');
  const stats = statSync(place, { throwIfNoEntry: false });
  if (!stats) throw new SetupError(`The config file ${given} does not exist.`);
  if (!stats.isDirectory()) {
    if (!extensions.some((extension) => place.endsWith(extension))) {
      throw new SetupError(`${shown(place)} cannot be a config file, which ends in ${extensions.join(', ')}.`);
    }
    const isOrmConfig = basename(place).startsWith('mikro-orm.');
    return { path: place, root: isOrmConfig ? process.cwd() : dirname(place), isOrmConfig };
  }
  const own = findOwnConfig(place);
  const path = own ?? findOrmConfig(place);
  if (!path) {
    throw new SetupError(
      `There is no cladeql.config.ts in ${place}. Run \`cladeql init\` to start a project, or name a file with --config.`,
    );
  }
  return { path, root: place, isOrmConfig: !own };
}

export function findOwnConfig(folder: string): string | undefined {
  return extensions.map((extension) => join(folder, `cladeql.config${extension}`)).find(existsSync);
}

/** Looks where MikroORM's own command line does. */
export function findOrmConfig(folder: string): string | undefined {
  const usual = extensions.flatMap((extension) => [`src/mikro-orm.config${extension}`, `mikro-orm.config${extension}`]);
  return [...declaredOrmConfigs(folder), ...usual].map((path) => resolve(folder, path)).find(existsSync);
}

function declaredOrmConfigs(folder: string): string[] {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return [];
  const manifest: { 'mikro-orm'?: { configPaths?: string[] } } = parseJsonObject(readText(file), file);
  return manifest['mikro-orm']?.configPaths ?? [];
}
