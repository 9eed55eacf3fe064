import { createRequire, register } from 'node:module';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { hookRequire } from './commonjs.js';
import type { HookData } from './hooks.js';
import { isInstalled } from './project.js';

export interface Loader {
  /** The files outside node_modules that have been loaded so far. */
  loadedFiles(): string[];
}

const loaderKey = Symbol.for('cladeql.loader');

/** Teaches `import` and `require` TypeScript, once. `home` is the folder of the index that 'cladeql' stands for. */
export function registerLoader(home: URL): Loader {
  const shared = globalThis as { [loaderKey]?: Loader };
  return (shared[loaderKey] ??= startLoader(fileURLToPath(home)));
}

function startLoader(home: string): Loader {
  const { port1, port2 } = new MessageChannel();
  process.setSourceMapsEnabled(true);
  register<HookData>('./hooks.js', import.meta.url, { data: { home, loads: port2 }, transferList: [port2] });
  hookRequire(home);

  const imported: string[] = [];
  return {
    loadedFiles() {
      for (let load; (load = receiveMessageOnPort(port1));) imported.push(load.message as string);
      const required = Object.keys(createRequire(import.meta.url).cache).filter((file) => !isInstalled(file));
      return [...new Set([...imported, ...required])];
    },
  };
}
