import { type ChildProcess, fork } from 'node:child_process';
import { extname } from 'node:path';
import type { Order, Report } from './messages.js';

const entry = new URL(`./worker-main${extname(import.meta.url)}`, import.meta.url);

/** Longer than a server takes to drain. It is for code that never returns, such as an endless loop. */
const STOP_MILLISECONDS = 15_000;

/** The supervisor's handle on one worker process. */
export class Worker {
  readonly exited: Promise<undefined>;
  readonly #child: ChildProcess = fork(entry, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  #hasDatabase = false;

  constructor() {
    const kill = (): void => void this.#child.kill('SIGKILL');
    process.once('exit', kill);
    this.exited = new Promise((resolve) => {
      this.#child.once('exit', () => {
        process.off('exit', kill);
        resolve(undefined);
      });
    });
  }

  /** Resolves with the worker's answer, or with undefined if it ends first, having printed why. */
  ask(order: Order): Promise<Report | undefined> {
    this.#hasDatabase ||= order.kind === 'start';
    const answer = new Promise<Report>((resolve) => {
      const onMessage = (message: Partial<Report> | null): void => {
        // The user's code may send messages too, as it would to a process manager.
        if (!['loaded', 'serving', 'blocked'].includes(message?.kind ?? '')) return;
        this.#child.off('message', onMessage);
        resolve(message as Report);
      };
      this.#child.on('message', onMessage);
    });
    this.#child.send(order, () => {});
    return Promise.race([answer, this.exited]);
  }

  async stop(): Promise<void> {
    if (this.#child.connected) this.#child.disconnect();
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), this.#hasDatabase ? STOP_MILLISECONDS : 0);
    await this.exited;
    clearTimeout(timer);
  }
}
