import { resolve } from 'node:path';
import pg from 'pg';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../../errors/setup-error.js';
import { messageOf } from '../../errors/thrown.js';
import { type Endpoint, formatSettings, type OpenClient, sessionSettings } from '../connection/endpoint.js';
import { type DataFolder, openDataFolder } from './data-folder.js';
import { readEmptyDump, saveEmptyDump } from './empty-dump.js';
import { PgliteSocket } from './pglite-socket.js';
import { PgliteThread } from './pglite-thread.js';

export interface EmbeddedOptions {
  readonly dataDir: string | undefined;
  readonly dump: Blob | undefined;
  readonly types: pg.CustomTypesConfig;
  readonly connectionTimeout: number;
}

/** PGlite, which has one session. It must be given to a pool of one. */
export class EmbeddedEndpoint implements Endpoint {
  readonly embedded = true;
  readonly location: string;
  #folder: DataFolder | undefined;
  #thread: PgliteThread | undefined;

  constructor(private readonly options: EmbeddedOptions) {
    this.location = options.dataDir === undefined ? 'memory' : resolve(options.dataDir);
  }

  async open(): Promise<OpenClient> {
    try {
      const thread = await this.#readyThread();
      const stream = (): PgliteSocket => new PgliteSocket(thread);
      const client = new pg.Client({ stream, types: this.options.types, user: 'postgres', ssl: false });
      // Until a connection takes the client over, its errors also reach the calls below.
      client.on('error', () => undefined);
      await client.connect();
      // The session outlives its clients, and the last one may have left in the middle of a transaction.
      for (const sql of ['rollback', 'discard all', `${formatSettings}; ${sessionSettings}`]) await client.query(sql);
      return { client, pooled: false };
    } catch (error) {
      if (error instanceof SetupError) throw error;
      throw new SetupError(`Cannot open the embedded database in ${this.location}: ${messageOf(error)}`, {
        cause: error,
      });
    }
  }

  /** The caller holds the connection, so that nothing is written meanwhile. */
  async dump(): Promise<Blob> {
    return new Blob([await (await this.#readyThread()).call('dump', undefined)]);
  }

  async close(): Promise<void> {
    const thread = this.#thread;
    // A clean shutdown only spares the next start its recovery.
    if (this.#folder && thread && !thread.busy) await thread.call('close', undefined).catch(() => undefined);
    await thread?.terminate();
    this.#folder?.unlock();
    this.#thread = this.#folder = undefined;
  }

  async #readyThread(): Promise<PgliteThread> {
    const thread = this.#thread;
    if (thread?.alive && !thread.busy) return thread;
    if (thread && !this.#folder) return this.#outwait(thread);
    // The only way to end a runaway statement. Every commit is in the log on disk, from which the next start recovers.
    await thread?.terminate();
    return (this.#thread = await this.#start());
  }

  /** In memory, stopping the thread would lose the data. */
  async #outwait(thread: PgliteThread): Promise<PgliteThread> {
    const deadline = performance.now() + this.options.connectionTimeout;
    while (thread.busy) {
      if (performance.now() > deadline) throw new Error('It is still running a statement that ran too long.');
      await sleep(20);
    }
    return thread;
  }

  async #start(): Promise<PgliteThread> {
    if (this.options.dataDir !== undefined) this.#folder ??= await openDataFolder(this.location);
    const thread = new PgliteThread();
    try {
      const dump = this.#folder ? undefined : (this.options.dump ?? (await readEmptyDump()));
      await thread.call('start', { dataDir: this.#folder?.files, loadDataDir: dump });
      if (!this.#folder && !dump) await saveEmptyDump(new Uint8Array(await thread.call('dump', undefined)));
      this.#folder?.markReady();
      return thread;
    } catch (error) {
      await thread.terminate();
      await this.close();
      throw error;
    }
  }
}
