import { realpathSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compile } from './compile.js';
import { isInstalled } from './project.js';
import { isShared, resolveFile } from './resolve.js';

/** Node 20 has no public hooks for `require`. These members are the ones that every loader uses. */
interface LoaderInternals {
  _resolveFilename(request: string, parent: Module | null | undefined, ...rest: unknown[]): string;
}

interface CompilingModule extends Module {
  _compile(code: string, file: string, format?: string): void;
}

/** These have a CommonJS build too, which would be a second instance. */
const dualPackages = new Set(['type-graphql', 'graphql-scalars']);

const require = createRequire(import.meta.url);

export function hookRequire(home: string): void {
  const internals = Module as unknown as LoaderInternals;
  const resolveFilename = internals._resolveFilename.bind(Module);
  internals._resolveFilename = (request, parent, ...rest) => {
    const importer = parent?.filename;
    if (!importer || isInstalled(importer) || importer === import.meta.filename) {
      return resolveFilename(request, parent, ...rest);
    }
    const file = isShared(request) ? ourCopy(request) : resolveFile(request, importer, home);
    return file ? realpathSync(file) : resolveFilename(request, parent, ...rest);
  };
  for (const extension of ['.ts', '.tsx', '.cts']) require.extensions[extension] = loadTypeScript;
}

function ourCopy(request: string): string | undefined {
  try {
    return dualPackages.has(request) ? fileURLToPath(import.meta.resolve(request)) : require.resolve(request);
  } catch {
    return undefined;
  }
}

function loadTypeScript(module: Module, file: string): void {
  // Entities import each other in circles. Where tsc's output reads undefined from a file that is still loading, swc's
  // getters throw.
  module.exports = new Proxy(module.exports as object, {
    get(exports, name): unknown {
      try {
        return Reflect.get(exports, name);
      } catch (error) {
        if (error instanceof ReferenceError && !module.loaded) return undefined;
        throw error;
      }
    },
  });
  (module as CompilingModule)._compile(compile(file, 'commonjs'), file, 'commonjs');
}
