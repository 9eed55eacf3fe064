import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';

/** Those that migrations commonly ask for. They cost nothing until `create extension`. */
const extensions = [
  'btree_gin',
  'btree_gist',
  'citext',
  'hstore',
  'ltree',
  'pg_trgm',
  'pgcrypto',
  'unaccent',
  'uuid_ossp',
];

// Plain text, because a worker does not pass through whatever compiles this file, be it Jest or a user's loader.
const source = `
const { parentPort, workerData } = require('node:worker_threads');
const load = require('node:module').createRequire(workerData.library);
let database;
const actions = {
  async start({ dataDir, loadDataDir }) {
    const extensions = {};
    for (const name of workerData.extensions) extensions[name] = load('@electric-sql/pglite/contrib/' + name)[name];
    database = await load(workerData.library).PGlite.create({ dataDir, loadDataDir, extensions });
  },
  async exchange(message) {
    const chunks = [];
    await database.execProtocolRawStream(message, { onRawData: (chunk) => chunks.push(chunk.slice()) });
    return new Uint8Array(Buffer.concat(chunks));
  },
  dump: () => database.dumpDataDir('none').then((file) => file.arrayBuffer()),
  close: () => database.close(),
};
let last = Promise.resolve();
parentPort.on('message', ([action, argument]) => {
  last = last.then(() => actions[action](argument)).then(
    (value) => parentPort.postMessage({ value }),
    (error) => parentPort.postMessage({ failure: String(error?.message ?? error) }),
  );
});
`;

interface Actions {
  start(options: { dataDir: string | undefined; loadDataDir: Blob | undefined }): undefined;
  /** Takes and gives bytes of PostgreSQL's protocol. */
  exchange(message: Uint8Array): Uint8Array;
  dump(nothing: undefined): ArrayBuffer;
  close(nothing: undefined): undefined;
}

interface Caller {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** PGlite computes without yielding. On a thread of its own it cannot stall the server, and it can be stopped. */
export class PgliteThread {
  readonly #worker: Worker;
  readonly #callers: Caller[] = [];
  #ended: Error | undefined;

  constructor() {
    const library = createRequire(import.meta.url).resolve('@electric-sql/pglite');
    this.#worker = new Worker(source, { eval: true, execArgv: [], workerData: { library, extensions } });
    this.#worker.on('message', ({ value, failure }: { value?: unknown; failure?: string }) => {
      const caller = this.#callers.shift();
      // An idle database does not keep a script alive.
      if (this.#callers.length === 0) this.#worker.unref();
      if (failure === undefined) caller?.resolve(value);
      else caller?.reject(new Error(failure));
    });
    this.#worker.on('error', (error: Error) => this.#end(error));
    this.#worker.on('exit', () => this.#end(new Error('The embedded database has stopped.')));
  }

  get alive(): boolean {
    return this.#ended === undefined;
  }

  get busy(): boolean {
    return this.#callers.length > 0;
  }

  call<Name extends keyof Actions>(
    action: Name,
    argument: Parameters<Actions[Name]>[0],
  ): Promise<ReturnType<Actions[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      this.#callers.push({ resolve, reject });
      this.#worker.ref();
      this.#worker.postMessage([action, argument]);
    });
  }

  async terminate(): Promise<void> {
    await this.#worker.terminate();
  }

  #end(error: Error): void {
    this.#ended ??= error;
    for (const caller of this.#callers.splice(0)) caller.reject(this.#ended);
  }
}
