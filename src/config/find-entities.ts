import { EntitySchema, MetadataStorage, Utils } from '@mikro-orm/core';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { convertPathToPattern, globSync } from 'tinyglobby';
import { SetupError } from '../errors/setup-error.js';

export interface EntitySources {
  readonly entities?: readonly unknown[];
  readonly entitiesTs?: readonly unknown[];
  readonly baseDir?: string;
  readonly preferTs?: boolean;
}

/** Replaces the folders and globs in MikroORM options with the entities in them, which MikroORM cannot do on Node 20. */
export async function findEntities<Options extends EntitySources>(orm: Options): Promise<Options> {
  const { entities = [], entitiesTs = [], baseDir = '.' } = orm;
  if (!Array.isArray(entities) || !Array.isArray(entitiesTs)) return orm;
  const useSources = entitiesTs.length > 0 && (orm.preferTs ?? Utils.detectTypeScriptSupport());
  const listed: readonly unknown[] = useSources ? entitiesTs : entities;
  const patterns = listed.filter((item) => typeof item === 'string');
  const found = new Set(listed.filter((item) => typeof item !== 'string'));

  const inFiles: unknown[] = [];
  for (const file of matchFiles(patterns, resolve(baseDir))) {
    const exports = (await import(pathToFileURL(file).href)) as { default?: object };
    // Node puts the exports of a CommonJS file under `default`.
    const isBag = Utils.isPlainObject(exports.default);
    inFiles.push(...Object.values({ ...(isBag && exports.default), ...exports }).flatMap(asEntity));
  }
  if (patterns.length > 0 && inFiles.length === 0) {
    throw new SetupError(`No entity was found in ${patterns.join(', ')} (looked from ${resolve(baseDir)}).`);
  }
  for (const entity of inFiles) found.add(entity);
  return { ...orm, entities: [...found], ...(orm.entitiesTs && { entitiesTs: [] }) };
}

function matchFiles(patterns: readonly string[], cwd: string): string[] {
  if (patterns.length === 0) return [];
  const globs = patterns.map((pattern) => {
    const [, negation = '', path = ''] = /^(!?)(.*)$/s.exec(pattern) ?? [];
    if (statSync(resolve(cwd, path), { throwIfNoEntry: false })) return negation + convertPathToPattern(path);
    // The folder's own name may hold brackets, as in "Dropbox (Team)".
    return negation + (path.startsWith(cwd) ? `.${path.slice(cwd.length).replaceAll('\\', '/')}` : path);
  });
  return globSync(globs, { cwd, absolute: true })
    .filter((file) => /\.[cm]?[jt]s$/.test(file) && !/\.d\.[cm]?ts$/.test(file))
    .sort();
}

function asEntity(value: unknown): unknown[] {
  if (EntitySchema.is(value)) return [value];
  if (typeof value !== 'function') return [];
  const schema = EntitySchema.REGISTRY.get(value as never);
  if (schema) return [schema];
  return MetadataStorage.isKnownEntity(value.name) ? [value] : [];
}
