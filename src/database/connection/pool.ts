import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SetupError } from '../../errors/setup-error.js';
import { codeOf, messageOf } from '../../errors/thrown.js';
import type { Timeouts } from '../options.js';
import { Connection, type ConnectionOwner } from './connection.js';
import type { Endpoint } from './endpoint.js';
import { unavailable, waitedTooLong } from './faults.js';
import { Job, nextJob, type Observer, type Runner, turnAway, unobserved } from './job.js';
import { PreparationPolicy } from './prepared-statements.js';

/** One clock serves every timeout and signal, so that a statement costs no timer and no listener. */
const tickLength = 50;
const tooManyConnections = '53300';

export interface PoolOptions extends Timeouts {
  readonly size: number;
  /** Connections that are kept however long they idle. */
  readonly keep: number;
  readonly idleTimeout: number;
  readonly preparedStatements: boolean;
  readonly logger: Logger | undefined;
  /** Runs once on each new connection. */
  readonly onCreate?: ((connection: Connection) => Promise<void>) | undefined;
}

/** A place in the queue for somebody who wants a connection to themselves. */
class Reservation extends Job<Connection> {
  protected send(connection: Connection): void {
    connection.holder = this.observer;
    connection.succeed(this, connection, 0);
  }
}

/** Unlike node-postgres's pool it hands over an idle connection in the same tick, with no promise and no timer. */
export class Pool implements Runner, ConnectionOwner {
  readonly policy: PreparationPolicy;
  readonly statementTimeout: number;
  readonly #connections = new Set<Connection>();
  readonly #idle: Connection[] = [];
  readonly #opening = new Set<Promise<void>>();
  #waiting: Job<never>[] = [];
  #clock: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    readonly endpoint: Endpoint,
    private readonly options: PoolOptions,
  ) {
    this.policy = new PreparationPolicy(options.preparedStatements);
    this.statementTimeout = options.statementTimeout;
  }

  /** Whether some connection is open and at work. */
  get busy(): boolean {
    return this.#idle.length < this.#connections.size;
  }

  submit(job: Job<never>): void {
    if (this.#closed) return job.reject(unavailable(new SetupError('The database has been closed.')));
    if (turnAway(job)) return;
    // The most recently used connection has the warmest plans.
    const connection = this.#idle.pop();
    if (connection) return connection.submit(job);
    this.#waiting.push(job);
    (this.#clock ??= setInterval(() => this.#tick(), tickLength)).ref();
    this.#grow();
  }

  /** Takes a connection until its `release`. */
  reserve({ signal }: Observer = unobserved): Promise<Connection> {
    return new Promise((resolve, reject) =>
      this.submit(new Reservation('', signal ? { signal } : unobserved, resolve, reject)),
    );
  }

  recycle(connection: Connection): void {
    const next = nextJob(this.#waiting);
    if (next) connection.submit(next);
    else this.#idle.push(connection);
  }

  forget(connection: Connection, cause: unknown): void {
    this.#connections.delete(connection);
    const index = this.#idle.indexOf(connection);
    if (index >= 0) this.#idle.splice(index, 1);
    if (cause !== undefined)
      this.options.logger?.warn(`Lost a connection to ${this.endpoint.location}: ${messageOf(cause)}`);
    this.#grow();
  }

  stopPreparing(): void {
    if (!this.policy.enabled) return;
    this.policy.enabled = false;
    this.options.logger?.warn(
      `The pooler at ${this.endpoint.location} does not keep prepared statements, so they are now off. ` +
        'Set database.preparedStatements to false to start that way.',
    );
  }

  /** Gives work in progress `limits.connectionTimeout` to finish. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const job of this.#waiting.splice(0)) job.reject(unavailable(new SetupError('The database has been closed.')));
    await Promise.all(this.#opening);
    const deadline = performance.now() + this.options.connectionTimeout;
    while (this.busy && performance.now() < deadline) {
      await sleep(10);
    }
    for (const connection of this.#connections) connection.destroy();
    clearInterval(this.#clock);
  }

  #grow(): void {
    if (this.#opening.size >= this.#waiting.length) return;
    if (this.#connections.size + this.#opening.size >= this.options.size) return;
    const opening: Promise<void> = this.#open().then(
      (connection) => {
        this.#opening.delete(opening);
        this.#connections.add(connection);
        if (connection.closed) this.forget(connection, undefined);
        else connection.release();
      },
      (error: unknown) => {
        this.#opening.delete(opening);
        // A server with no room for more connections still serves the queue through those we have.
        const full = codeOf((error as Error).cause) === tooManyConnections;
        if (this.#connections.size > 0 || (full && this.#opening.size > 0)) return;
        for (const job of this.#waiting.splice(0)) job.reject(unavailable(error));
      },
    );
    this.#opening.add(opening);
  }

  async #open(): Promise<Connection> {
    const connection = new Connection(await this.endpoint.open(this.statementTimeout), this);
    connection.holder = unobserved;
    try {
      await this.options.onCreate?.(connection);
      return connection;
    } catch (error) {
      connection.destroy();
      throw new SetupError(`MikroORM's onCreateConnection failed: ${messageOf(error)}`, { cause: error });
    }
  }

  #tick(): void {
    for (const connection of this.#connections) connection.tick(tickLength);
    this.#expireWaiting();
    const oldest = this.#idle[0];
    if (oldest && oldest.idleFor > this.options.idleTimeout && this.#connections.size > this.options.keep)
      oldest.destroy();
    if (this.#waiting.length === 0) this.#clock?.unref();
  }

  #expireWaiting(): void {
    if (this.#waiting.length === 0) return;
    const { connectionTimeout } = this.options;
    // A first connection reports its own failure, with the cause, and the embedded database may take long to start.
    const starting = this.#connections.size === 0 && this.#opening.size > 0;
    this.#waiting = this.#waiting.filter((job) => {
      if (turnAway(job)) return false;
      const expired = !starting && connectionTimeout > 0 && job.age >= connectionTimeout;
      if (expired) job.reject(waitedTooLong(connectionTimeout, this.endpoint.embedded));
      if (!starting || !this.endpoint.embedded) job.age += tickLength;
      return !expired;
    });
  }
}
