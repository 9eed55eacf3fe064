import { realpathSync } from 'node:fs';
import { findConfigFile } from '../config-file.js';
import { Edits } from '../dev/edits.js';
import { Worker } from '../dev/worker.js';
import { ReportedFailure, stopRequested } from '../exit.js';
import type { ServerOptions } from '../options.js';
import { note, print } from '../output.js';
import { shown } from '../user-code.js';

export async function dev(options: ServerOptions): Promise<void> {
  await new Supervisor(options).run();
}

/** Loads each version of the project beside the one that is serving, and swaps them only if it loads. */
class Supervisor {
  readonly #edits: Edits;
  #serving: Worker | undefined;
  #loading: Worker | undefined;
  #lastPort: number | undefined;
  #isStale = true;
  #isStopping = false;
  #wake = (): void => {};

  constructor(private readonly options: ServerOptions) {
    this.#edits = new Edits(realpathSync(findConfigFile(options.config).root), (file) => {
      note(`${shown(file)} changed. Reloading…`);
      this.#isStale = true;
      this.#interrupt();
    });
  }

  async run(): Promise<void> {
    void stopRequested().then(() => {
      this.#isStopping = true;
      this.#interrupt();
      return this.#serving?.stop();
    });
    try {
      await this.#edits.ready();
      note('Loading the project…');
      while (!this.#isStopping) {
        if (this.#isStale) await this.#reload();
        else await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      await Promise.all([this.#edits.close(), this.#serving?.stop()]);
    }
  }

  #interrupt(): void {
    void this.#loading?.stop();
    this.#wake();
  }

  async #reload(): Promise<void> {
    this.#isStale = false;
    this.#edits.loading();
    const worker = (this.#loading = new Worker());
    const loaded = await worker.ask({ kind: 'load', options: this.options });
    this.#loading = undefined;
    if (loaded?.kind !== 'loaded') return this.#noteWaiting();
    this.#edits.loaded(loaded.files);

    // The port and the embedded database take one process at a time.
    await this.#dismiss();
    if (this.#isStopping || this.#isStale) return worker.stop();
    this.#serving = worker;
    const started = await worker.ask({ kind: 'start', lastPort: this.#lastPort });
    if (started?.kind === 'serving') {
      this.#lastPort = started.port;
      print(`Serving ${started.url} (open it in a browser for the playground)`);
    } else if (started?.kind === 'blocked' && this.#lastPort === undefined) {
      this.#serving = undefined;
      await worker.stop();
      throw new ReportedFailure();
    }
    void worker.exited.then(() => {
      if (this.#serving !== worker) return;
      this.#serving = undefined;
      this.#edits.loading();
      this.#noteWaiting();
    });
  }

  async #dismiss(): Promise<void> {
    const previous = this.#serving;
    this.#serving = undefined;
    await previous?.stop();
  }

  #noteWaiting(): void {
    if (this.#isStopping || this.#isStale) return;
    note(`${this.#serving ? 'The last good version is still being served. ' : ''}Waiting for an edit…`);
  }
}
