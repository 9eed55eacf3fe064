import type { CompiledQuery, DatabaseConnection, QueryResult, TransactionSettings } from 'kysely';
import type { Connection } from '../connection/connection.js';
import { abandoned, commitInDoubt, hasCode } from '../connection/faults.js';
import { type Command, command, type Job, type Observer, type Runner, unobserved } from '../connection/job.js';

const writes = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE']);
let cursors = 0;

export interface LeaseOptions {
  readonly observer: Observer;
  readonly onBegin?: (lease: Lease) => void;
  /** Runs while the connection is still held. It must not throw, since the write is stored. */
  readonly afterCommit?: (connection: Connection) => Promise<void>;
  /** The connection is somebody else's, who may have begun a transaction on it, and who will release it. */
  readonly borrowed?: boolean;
}

/** Kysely's use of a connection, from taking it to giving it back. */
export class Lease implements DatabaseConnection, Runner {
  #released = false;
  #nested = false;

  constructor(
    private readonly connection: Connection,
    private readonly options: LeaseOptions,
  ) {}

  submit(job: Job<never>): void {
    if (this.#released) job.reject(new Error('The transaction has already ended.'));
    else this.connection.submit(job);
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const result = await command(this, sql, parameters, this.options.observer);
    return {
      rows: result.rows as Row[],
      ...(writes.has(result.command) && { numAffectedRows: BigInt(result.rowCount ?? 0) }),
    };
  }

  async *streamQuery<Row>(
    { sql, parameters }: CompiledQuery,
    chunkSize: number,
  ): AsyncIterableIterator<QueryResult<Row>> {
    const cursor = `cladeql_cursor_${cursors++}`;
    const standalone = !this.connection.inTransaction;
    if (standalone) await this.control('begin');
    try {
      await command(this, `declare ${cursor} no scroll cursor for ${sql}`, parameters, this.options.observer);
      for (;;) {
        const { rows } = await command(this, `fetch ${Math.ceil(chunkSize)} from ${cursor}`, [], {
          signal: this.options.observer.signal,
        });
        if (rows.length === 0) return;
        yield { rows: rows as Row[] };
      }
    } finally {
      // This fails only after an error that is being reported already.
      await this.control(standalone ? 'commit' : `close ${cursor}`).catch(() => undefined);
    }
  }

  /** Runs a statement that is neither counted nor cancelled. */
  control(sql: string): Promise<Command> {
    return command(this, sql);
  }

  async begin({ isolationLevel, accessMode }: TransactionSettings): Promise<void> {
    this.#nested = this.connection.inTransaction;
    const modes = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean).join(' ');
    await this.#orRelease(() => this.control(this.#nested ? 'savepoint cladeql_lease' : `begin ${modes}`));
    this.options.onBegin?.(this);
  }

  async commit(): Promise<void> {
    if (this.#nested) return void (await this.control('release cladeql_lease'));
    await this.#orRelease(async () => {
      if (this.options.observer.signal?.aborted) {
        await this.rollback();
        throw abandoned();
      }
      const sent = !this.connection.closed;
      const result = await this.control('commit').catch((error: unknown) => {
        throw sent && hasCode(error, 'UNAVAILABLE') ? commitInDoubt(error.cause) : error;
      });
      // PostgreSQL answers the commit of a failed transaction with a rollback, and no error.
      if (result.command !== 'COMMIT')
        throw new Error('Nothing was stored: a statement failed, and its error was swallowed.');
    });
    await this.options.afterCommit?.(this.connection);
  }

  /** Never throws: hanging up rolls back as well. */
  async rollback(): Promise<void> {
    if (this.#released) return;
    const sql = this.#nested ? 'rollback to cladeql_lease; release cladeql_lease' : 'rollback';
    await this.control(sql).catch((error: unknown) => this.connection.destroy(error));
  }

  release(): void {
    if (this.#released) return;
    this.#released = true;
    if (!this.options.borrowed) this.connection.release();
  }

  /** Kysely never gives back a connection on which `begin` or `commit` has failed. */
  async #orRelease(step: () => Promise<unknown>): Promise<void> {
    try {
      await step();
    } catch (error) {
      this.release();
      throw error;
    }
  }
}

export function borrow(connection: Connection): Lease {
  return new Lease(connection, { observer: unobserved, borrowed: true });
}
