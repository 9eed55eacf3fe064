// The hooks for ES modules. Node runs this file in a thread of its own.
import { readFileSync } from 'node:fs';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { compile } from './compile.js';
import { commonJsFacade } from './facade.js';
import { formatOf, isInstalled, isTypeScript } from './project.js';
import { isShared, resolveFile } from './resolve.js';

export interface HookData {
  readonly home: string;
  /** Told of each project file that is loaded. */
  readonly loads: MessagePort;
}

let home: string;
let loads: MessagePort;

export const initialize: InitializeHook<HookData> = (data) => {
  ({ home, loads } = data);
};

function projectFile(url: string | undefined): string | undefined {
  const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file === undefined || isInstalled(file) ? undefined : file;
}

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const { parentURL } = context;
  const importer = projectFile(parentURL);
  if (!importer) return nextResolve(specifier, context);
  if (isShared(specifier)) {
    try {
      return await nextResolve(specifier, { ...context, parentURL: import.meta.url });
    } catch {
      return nextResolve(specifier, { ...context, parentURL });
    }
  }
  const file = resolveFile(specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier, importer, home);
  // A query asks for a fresh instance of the module, so it is kept.
  const query = specifier.startsWith('file:') ? new URL(specifier).search : '';
  return nextResolve(file ? pathToFileURL(file).href + query : specifier, context);
};

export const load: LoadHook = (url, context, nextLoad) => {
  const file = projectFile(url);
  if (!file) return nextLoad(url, context);
  loads.postMessage(file);
  if (isTypeScript(file)) {
    const source = formatOf(file) === 'module' ? compile(file, 'module') : commonJsFacade(file, home);
    return { format: 'module', source, shortCircuit: true };
  }
  // Bundler-style projects import JSON with no attribute.
  if (file.endsWith('.json') && context.importAttributes?.type === undefined) {
    const text = JSON.stringify(readFileSync(file, 'utf8').trimStart());
    return { format: 'module', source: `export default JSON.parse(${text});`, shortCircuit: true };
  }
  return nextLoad(url, context);
};
