import type pg from 'pg';
import type { OpenClient } from './endpoint.js';
import { abandoned, endsConnection, isServerError, ranTooLong, unavailable } from './faults.js';
import { type Job, nextJob, type Observer, type Runner, turnAway } from './job.js';
import { type PreparationPolicy, PreparedStatements } from './prepared-statements.js';

/** How long a server, or the holder of a connection, may take to obey a cancellation before we hang up. */
const cancellationGrace = 3_000;
const queryCanceled = '57014';

export interface ConnectionOwner {
  readonly policy: PreparationPolicy;
  readonly statementTimeout: number;
  /** The connection is free for other work. */
  recycle(connection: Connection): void;
  /** The connection is closed. `cause` is undefined when that was our own choice. */
  forget(connection: Connection, cause: unknown): void;
  stopPreparing(): void;
}

/** Runs jobs on one client, one at a time, and goes back to its pool when it has none and nobody holds it. */
export class Connection implements Runner {
  readonly client: pg.Client;
  readonly prepared: PreparedStatements;
  readonly pooled: boolean;
  /** Zero is no limit. A holder may change it until its `release`. */
  statementTimeout: number;
  idleFor = 0;
  /** Set while somebody has the connection to themselves. */
  holder: Observer | undefined;
  closed = false;

  readonly #owner: ConnectionOwner;
  readonly #cancel: (() => void) | undefined;
  readonly #queue: Job<never>[] = [];
  #running: Job<never> | undefined;
  #failure: pg.DatabaseError | undefined;
  #cancelledAt: number | undefined;
  /** A cancellation may still be on its way, and must not hit somebody else's statement. */
  #tainted = false;
  #closedBy: unknown;

  constructor({ client, pooled, cancel }: OpenClient, owner: ConnectionOwner) {
    this.client = client;
    this.pooled = pooled;
    this.prepared = new PreparedStatements(owner.policy);
    this.statementTimeout = owner.statementTimeout;
    this.#owner = owner;
    this.#cancel = cancel;
    client.on('error', (error) => this.destroy(error));
    client.on('drain', () => this.#settleFailure());
  }

  get inTransaction(): boolean {
    return this.client.getTransactionStatus() !== 'I';
  }

  submit(job: Job<never>): void {
    if (this.closed) job.reject(unavailable(this.#closedBy));
    else if (this.#running) this.#queue.push(job);
    else if (!turnAway(job)) this.#start(job);
  }

  release(): void {
    this.holder = undefined;
    this.statementTimeout = this.#owner.statementTimeout;
    if (!this.#running) this.#advance();
  }

  succeed<Result>(job: Job<Result>, result: Result, rows: number): void {
    if (job !== this.#running) return;
    this.#advance();
    job.succeed(result, rows);
  }

  fail(job: Job<never>, error: Error): void {
    if (job !== this.#running) return;
    if (!isServerError(error) || endsConnection(error)) this.destroy(error);
    // The state of the transaction is known only when the server is ready again.
    else this.#failure = error;
  }

  lostPreparedStatements(): void {
    this.prepared.names.clear();
    if (this.pooled) this.#owner.stopPreparing();
  }

  /** Enforces the running statement's timeout and signal. */
  tick(milliseconds: number): void {
    const job = this.#running;
    if (!job) {
      this.idleFor += milliseconds;
      // User code that never returns would keep its transaction, and its locks, after the client has gone.
      if (this.idleFor > cancellationGrace && this.holder?.signal?.aborted) this.destroy();
      return;
    }
    // The first tick may come at once, so it does not count.
    const overdue = this.statementTimeout > 0 && job.age >= this.statementTimeout;
    job.age += milliseconds;
    if (this.#cancelledAt !== undefined) {
      if (job.age - this.#cancelledAt > cancellationGrace) this.destroy(new Error('The server stopped answering.'));
    } else if (this.#cancel && (overdue || job.observer.signal?.aborted)) {
      this.#cancelledAt = job.age;
      this.#tainted = true;
      this.#cancel();
    } else if (overdue) {
      this.#running = undefined;
      this.destroy(new Error('A statement ran too long.'));
      job.fail(ranTooLong(this.statementTimeout));
    }
  }

  /** Hangs up, which rolls back any transaction, and fails whatever was running or queued. */
  destroy(cause?: unknown): void {
    if (this.closed) return;
    this.closed = true;
    this.#closedBy = cause;
    const running = this.#running;
    this.#running = undefined;
    void this.client.end();
    if (cause !== undefined) this.client.connection.stream.destroy();
    this.#owner.forget(this, cause);
    running?.fail(unavailable(cause));
    for (const job of this.#queue.splice(0)) job.reject(unavailable(cause));
  }

  #start(job: Job<never>): void {
    this.#running = job;
    this.idleFor = 0;
    try {
      job.start(this);
    } catch (error) {
      // Half a message may have been written.
      this.#running = undefined;
      this.destroy(error);
      job.reject(error);
    }
  }

  #advance(): void {
    this.#running = this.#cancelledAt = undefined;
    if (this.closed) return;
    const next = nextJob(this.#queue);
    if (next) this.#start(next);
    else if (this.holder) return;
    else if (this.#tainted || this.inTransaction) this.destroy();
    else this.#owner.recycle(this);
  }

  #settleFailure(): void {
    const error = this.#failure;
    const job = this.#running;
    if (!error || !job) return;
    this.#failure = undefined;
    if (job.recover?.(this, error)) return this.#start(job);
    const reported = error.code === queryCanceled ? this.#explainCancellation(job, error) : error;
    this.#advance();
    job.fail(reported);
  }

  #explainCancellation(job: Job<never>, error: pg.DatabaseError): Error {
    if (job.observer.signal?.aborted) return abandoned(error);
    // Messages are translated, so the statement's age is tried too.
    const timedOut = error.message.includes('timeout') || job.age >= this.statementTimeout * 0.9;
    return timedOut && this.statementTimeout > 0 ? ranTooLong(this.statementTimeout, error) : unavailable(error);
  }
}
