import { relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { SetupError } from '../errors/setup-error.js';
import { messageOf } from '../errors/thrown.js';
import { isInstalled } from './loader/project.js';
import { type Loader, registerLoader } from './loader/register.js';

const home = new URL('../', import.meta.url);

/** Started late, since every import after it goes through another thread. */
export function loader(): Loader {
  return registerLoader(home);
}

/** A path as short as it can be given from the working folder. */
export function shown(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith('..') ? path : fromHere || '.';
}

export function importUserFile(file: string): Promise<Record<string, unknown>> {
  loader();
  return runUserCode(`Cannot load ${shown(file)}`, () => import(pathToFileURL(file).href));
}

/** Turns a throw into one message that gives the place in the user's own files, in place of a stack trace. */
export async function runUserCode<T>(failure: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    const message = messageOf(cause).replace(/\nRequire stack:\n- (.*)[^]*/, ' required from $1');
    const place = placeOf(cause);
    throw new SetupError(`${failure}: ${message}${place ? ` (${place})` : ''}${hintFor(message)}`, { cause });
  }
}

function placeOf(error: unknown): string | undefined {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  // Node heads the stack of a syntax error with its place.
  const places = stack.matchAll(
    /^(?:\s+at (?:async )?(?:[^/\\(]*\()?)?((?:file:\/\/|\/|[A-Z]:\\).*?)(:\d+)(?::\d+)?\)?$/gm,
  );
  for (const [, location = '', line] of places) {
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    if (!isInstalled(file) && !file.startsWith(fileURLToPath(home))) return `${shown(file)}${line}`;
  }
  return undefined;
}

function hintFor(message: string): string {
  if (message.includes('does not provide an export named')) {
    return '\nIf that name is only a type, use `import type` or `export type` for it.';
  }
  if (/before initialization|Class extends value undefined/.test(message)) {
    return '\nFiles that import each other in a circle cause this. Keep a class and its subclasses in one file.';
  }
  if (/await is only valid|top-level await/i.test(message)) {
    return '\nTop-level await needs an ES module: set "type": "module" in package.json, or name the file .mts.';
  }
  return '';
}
