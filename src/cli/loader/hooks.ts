// The hooks for ES modules. Node 20 runs them in a thread of their own, where the next hook gives a promise.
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
  readonly loads: Pick<MessagePort, 'postMessage'>;
}

let home: string;
let loads: HookData['loads'];

export const initialize: InitializeHook<HookData> = (data) => {
  ({ home, loads } = data);
};

function projectFile(url: string | undefined): string | undefined {
  const file = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file === undefined || isInstalled(file) ? undefined : file;
}

/** Hooks that run in the main thread see `require` too, which has hooks of its own. */
function isRequire({ conditions }: { readonly conditions?: Iterable<string> }): boolean {
  return [...(conditions ?? [])].includes('require');
}

function orElse<T>(attempt: () => T | Promise<T>, fallback: () => T | Promise<T>): T | Promise<T> {
  try {
    const result = attempt();
    return result instanceof Promise ? result.catch(fallback) : result;
  } catch {
    return fallback();
  }
}

export const resolve: ResolveHook = (specifier, context, nextResolve) => {
  const { parentURL } = context;
  const importer = projectFile(parentURL);
  if (!importer || isRequire(context)) return nextResolve(specifier, context);
  if (isShared(specifier)) {
    return orElse(
      () => nextResolve(specifier, { ...context, parentURL: import.meta.url }),
      () => nextResolve(specifier, { ...context, parentURL }),
    );
  }
  const file = resolveFile(specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier, importer, home);
  // A query asks for a fresh instance of the module, so it is kept.
  const query = specifier.startsWith('file:') ? new URL(specifier).search : '';
  return nextResolve(file ? pathToFileURL(file).href + query : specifier, context);
};

export const load: LoadHook = (url, context, nextLoad) => {
  const file = projectFile(url);
  if (!file || isRequire(context)) return nextLoad(url, context);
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
