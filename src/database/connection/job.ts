import type pg from 'pg';
import type { SessionOptions } from '../database.js';
import type { Connection } from './connection.js';
import { abandoned } from './faults.js';

export type Observer = Pick<SessionOptions, 'signal' | 'onStatement'>;

/** For statements of our own, which nobody counts or cancels. */
export const unobserved: Observer = {};

/** One statement on its way through a pool and a connection. */
export abstract class Job<Result = unknown> {
  /** Milliseconds spent in the present stage, waiting or running, as the pool's clock counts them. */
  age = 0;
  #started = 0;

  constructor(
    readonly sql: string,
    readonly observer: Observer,
    private readonly resolve: (result: Result) => void,
    readonly reject: (error: unknown) => void,
  ) {}

  /** Writes the statement, and later calls the connection's `succeed` or `fail`. */
  protected abstract send(connection: Connection): void;

  start(connection: Connection): void {
    this.age = 0;
    if (this.observer.onStatement) this.#started = performance.now();
    this.send(connection);
  }

  /** Whether to send the statement again after this error. */
  recover?(connection: Connection, error: pg.DatabaseError): boolean;

  succeed(result: Result, rows: number): void {
    if (this.#report(rows)) this.resolve(result);
  }

  fail(error: unknown): void {
    if (this.#report(0)) this.reject(error);
  }

  #report(rows: number): boolean {
    try {
      this.observer.onStatement?.({ sql: this.sql, rows, milliseconds: performance.now() - this.#started });
      return true;
    } catch (error) {
      // We are inside the socket's data handler, where a throw would end the process.
      this.reject(error);
      return false;
    }
  }
}

/** Refuses a job whose client has left, and tells whether it did. */
export function turnAway(job: Job<never>): boolean {
  if (!job.observer.signal?.aborted) return false;
  job.reject(abandoned());
  return true;
}

/** Takes the first job that is still wanted. */
export function nextJob(queue: Job<never>[]): Job<never> | undefined {
  let job = queue.shift();
  while (job && turnAway(job)) job = queue.shift();
  return job;
}

export type Command = pg.QueryResult<Record<string, unknown>>;

/** SQL with parsed, named columns, as MikroORM wants them. Without values it may hold several statements. */
class CommandJob extends Job<Command> {
  values: readonly unknown[] = [];

  protected send(connection: Connection): void {
    connection.client.query(this.sql, [...this.values], (error: Error | null, results: Command | Command[]) => {
      if (error) return connection.fail(this, error);
      const result = Array.isArray(results) ? (results.at(-1) as Command) : results;
      connection.succeed(this, result, result.rowCount ?? result.rows.length);
    });
  }
}

/** A pool, or one of its connections. */
export interface Runner {
  submit(job: Job<never>): void;
}

export function command(
  runner: Runner,
  sql: string,
  values: readonly unknown[] = [],
  observer = unobserved,
): Promise<Command> {
  return new Promise((resolve, reject) => {
    const job = new CommandJob(sql, observer, resolve, reject);
    job.values = values;
    runner.submit(job);
  });
}
