import { statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isTypeScript, settingsFor } from './project.js';

const extensions = ['.ts', '.tsx', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json', '.d.ts'];

/** Packages that keep state or compare classes, so that a second copy would break the model. */
const sharedPackages =
  /^(@mikro-orm\/[^/]+|graphql|type-graphql|graphql-scalars|class-validator|reflect-metadata)(\/|$)/;

const ownEntries = new Map([
  ['cladeql', 'index.js'],
  ['cladeql/testing', 'testing/index.js'],
]);

export function isShared(specifier: string): boolean {
  return sharedPackages.test(specifier);
}

/** The file that an import in the user's code means by TypeScript's rules, or undefined to leave it to Node. */
export function resolveFile(specifier: string, importer: string, home: string): string | undefined {
  const ownEntry = ownEntries.get(specifier);
  if (ownEntry) return probe(join(home, ownEntry), true);
  const isPath = /^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier);
  const candidates = isPath ? [resolve(dirname(importer), specifier)] : settingsFor(importer).aliases(specifier);
  for (const candidate of candidates) {
    const file = probe(candidate, isTypeScript(importer), /(^|\/)\.{0,2}$/.test(specifier));
    if (file) return file;
  }
  return undefined;
}

function probe(path: string, preferSource: boolean, folderOnly = false): string | undefined {
  const source = path.replace(/\.([cm]?)js$/, '.$1ts');
  const exact = preferSource ? [source, path, path.replace(/\.js$/, '.d.ts')] : [path, source];
  const files = folderOnly ? [] : [...exact, ...extensions.map((extension) => path + extension)];
  return [...files, ...extensions.map((extension) => join(path, `index${extension}`))].find(isFile);
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    // A file in the middle of the path.
    return false;
  }
}
