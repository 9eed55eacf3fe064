import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Manifest, ownManifest, packageFolder } from '../manifest.js';
import { parseJsonObject, readText } from '../text-file.js';

const scripts = { start: 'cladeql dev', serve: 'cladeql serve --migrate' };

/** package.json, made or added to, and what npm needs to install it. */
export function packageFiles(folder: string, { isNew }: { isNew: boolean }): [string, string][] {
  const file = join(folder, 'package.json');
  const saved = existsSync(file) ? readText(file) : undefined;
  const manifest: Manifest = saved === undefined ? newManifest(folder) : parseJsonObject(saved, file);
  const source = ownSource();
  const missing = Object.entries({ cladeql: source, ...requiredPeers() }).filter(
    ([name]) => !manifest.dependencies?.[name] && !manifest.devDependencies?.[name],
  );
  const dependencies = [...Object.entries(manifest.dependencies ?? {}), ...missing].sort(([a], [b]) =>
    a.localeCompare(b),
  );
  const updated = {
    ...manifest,
    ...(isNew && { scripts: { ...scripts, ...manifest.scripts } }),
    dependencies: Object.fromEntries(dependencies),
  };
  const text = `${JSON.stringify(updated, null, /^[ \t]+/m.exec(saved ?? '')?.[0] ?? 2)}\n`;
  // npm would link a folder, and the project and cladeql would each have their own MikroORM.
  const isFolder = updated.dependencies.cladeql === source && /^file:(?!.*\.(tgz|tar|tar\.gz)$)/.test(source);
  return [
    ...(text === saved ? [] : [['package.json', text] satisfies [string, string]]),
    ...(isFolder ? withLines(folder, '.npmrc', ['install-links=true']) : []),
  ];
}

/** A file with the lines that it lacks added, or nothing if it has them all. */
export function withLines(folder: string, name: string, lines: readonly string[]): [string, string][] {
  const file = join(folder, name);
  const saved = existsSync(file) ? readText(file).trimEnd().split('\n') : [];
  const bare = (line: string): string => line.trim().replace(/^\/|\/$/g, '');
  const missing = lines.filter((line) => !saved.map(bare).includes(bare(line)));
  return missing.length > 0 ? [[name, `${[...saved, ...missing].join('\n')}\n`]] : [];
}

function newManifest(folder: string): Manifest & Record<string, unknown> {
  const words =
    basename(folder)
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join('-').replace(/^(cladeql)?$/, 'api');
  const { typescript = 'latest', '@types/node': nodeTypes = 'latest' } = ownManifest.devDependencies ?? {};
  const devDependencies = { '@types/node': nodeTypes, typescript };
  return { name, private: true, type: 'module', scripts, dependencies: {}, devDependencies };
}

function requiredPeers(): Record<string, string> {
  const { peerDependencies = {}, peerDependenciesMeta = {} } = ownManifest;
  return Object.fromEntries(Object.entries(peerDependencies).filter(([name]) => !(name in peerDependenciesMeta)));
}

/** Where this copy of cladeql came from (a registry, a tarball, git or a folder), so that the project gets the same. */
function ownSource(): string {
  const host = dirname(dirname(packageFolder));
  const file = join(host, 'package.json');
  const isDependency = basename(dirname(packageFolder)) === 'node_modules' && existsSync(file);
  const manifest: Manifest = isDependency ? parseJsonObject(readText(file), file) : {};
  const declared = manifest.dependencies?.cladeql ?? manifest.devDependencies?.cladeql;
  if (declared !== undefined && !declared.startsWith('file:')) return declared;
  const path = declared === undefined ? undefined : resolve(host, declared.slice('file:'.length));
  return `file:${path !== undefined && existsSync(path) ? path : resolve(packageFolder)}`;
}
