import Module, { createRequire, register } from 'node:module';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { hookRequire } from './commonjs.js';
import { type HookData, initialize, load, resolve } from './hooks.js';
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
  const data: HookData = { home, loads: port2 };
  // Hooks in this thread save a second JavaScript heap, and a round trip for every module that is imported.
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => void };
  if (registerHooks && Number.parseInt(process.versions.node, 10) >= 24) {
    void initialize(data);
    registerHooks({ resolve, load });
  } else {
    register('./hooks.js', import.meta.url, { data, transferList: [port2] });
  }
  hookRequire(home);

  const imported: string[] = [];
  return {
    loadedFiles() {
      for (let told; (told = receiveMessageOnPort(port1));) imported.push(told.message as string);
      const required = Object.keys(createRequire(import.meta.url).cache).filter((file) => !isInstalled(file));
      return [...new Set([...imported, ...required])];
    },
  };
}
