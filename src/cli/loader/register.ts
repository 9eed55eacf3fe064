import { register } from 'node:module';
import { fileURLToPath } from 'node:url';
import { hookRequire } from './commonjs.js';

const registered = Symbol.for('cladeql.loader');

/** Teaches `import` and `require` TypeScript. `home` is the folder of the index that 'cladeql' stands for. */
export function registerLoader(home: URL): void {
  if (registered in globalThis) return;
  Reflect.set(globalThis, registered, true);
  process.setSourceMapsEnabled(true);
  register('./hooks.js', import.meta.url, { data: fileURLToPath(home) });
  hookRequire(fileURLToPath(home));
}
