import type { EntityManager, MikroORM } from '@mikro-orm/postgresql';
import type { Connection } from './connection/connection.js';
import { hasCode } from './connection/faults.js';
import type { Pool } from './connection/pool.js';
import { type Replicas, writePosition } from './connection/replicas.js';
import { textQuery } from './connection/text-query.js';
import type { Session, SessionOptions, Statement, TextRow } from './database.js';
import { forkBound } from './orm/bind.js';
import type { Lease, LeaseOptions } from './orm/lease.js';

/** What the sessions of one database share. */
export interface SessionSource {
  readonly orm: MikroORM;
  readonly primary: Pool;
  readonly replicas: Replicas | undefined;
  /** Whether the user's `onReserveConnection` has to run before every use of a connection. */
  readonly hooked: boolean;
  lease(pool: Pool, options: LeaseOptions): Promise<Lease>;
}

export class PooledSession implements Session {
  readonly #source: SessionSource;
  readonly #options: SessionOptions;
  #em: EntityManager | undefined;
  #transaction: Lease | undefined;
  #onBegin: LeaseOptions['onBegin'];
  #turn: Promise<unknown> | undefined;
  /** Chosen once, so that one operation's reads never go back in time. */
  #reader: Pool | undefined;

  constructor(source: SessionSource, options: SessionOptions) {
    this.#source = source;
    this.#options = options;
  }

  get em(): EntityManager {
    return (this.#em ??= forkBound(this.#source.orm, () =>
      this.#source.lease(this.#source.primary, {
        observer: this.#options,
        onBegin: (lease) => this.#onBegin?.(lease),
        afterCommit: (connection) => this.#afterCommit(connection),
      }),
    ));
  }

  get inTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  get readAfter(): string | undefined {
    return this.#options.readAfter;
  }

  query(statement: Statement): Promise<TextRow[]> {
    if (this.#transaction) return textQuery(this.#transaction, statement, this.#options);
    const { primary, replicas } = this.#source;
    if (!replicas || statement.onPrimary) return this.#read(primary, statement);
    const reader = (this.#reader ??= replicas.choose(this.#options.readAfter));
    if (reader === primary) return this.#read(primary, statement);
    // Besides dying, a replica can cancel a read to replay, or lack a table that a migration has just added.
    return this.#read(reader, statement).catch((error: unknown) => {
      if (this.#options.signal?.aborted || hasCode(error, 'LIMIT_EXCEEDED')) throw error;
      if (hasCode(error, 'UNAVAILABLE')) replicas.suspend(reader, error);
      return this.#read((this.#reader = primary), statement);
    });
  }

  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#transaction) return this.#savepoint(this.#transaction, work);
    // One that is asked for while another is still beginning cannot be inside it, and takes its turn.
    const run = (): Promise<T> => this.#topLevel(work);
    return (this.#turn = this.#turn?.then(run, run) ?? run());
  }

  async #topLevel<T>(work: () => Promise<T>): Promise<T> {
    const { em } = this;
    this.#reader = this.#source.primary;
    const begun: Lease[] = [];
    this.#onBegin = (lease) => begun.push(lease);
    try {
      await em.begin().finally(() => (this.#onBegin = undefined));
      this.#transaction = begun[0];
      const result = await work();
      await em.commit();
      return result;
    } catch (error) {
      // MikroORM's rollback tells its subscribers. Whatever they throw, the connection has to come back.
      await em.rollback().catch(() => begun[0]?.rollback());
      begun[0]?.release();
      em.resetTransactionContext();
      em.clear();
      throw error;
    } finally {
      this.#transaction = undefined;
    }
  }

  async #savepoint<T>(lease: Lease, work: () => Promise<T>): Promise<T> {
    // Earlier changes must not be flushed inside the savepoint, where a failure would take them along.
    await this.em.flush();
    await lease.control('savepoint cladeql_session');
    try {
      const result = await work();
      await this.em.flush();
      await lease.control('release cladeql_session');
      return result;
    } catch (error) {
      // If this fails the whole transaction is lost, which its next statement reports.
      await lease.control('rollback to cladeql_session; release cladeql_session').catch(() => undefined);
      this.em.clear();
      throw error;
    }
  }

  #read(pool: Pool, statement: Statement): Promise<TextRow[]> {
    if (!this.#source.hooked) return textQuery(pool, statement, this.#options);
    return this.#source
      .lease(pool, { observer: this.#options })
      .then((lease) => textQuery(lease, statement, this.#options).finally(() => lease.release()));
  }

  async #afterCommit(connection: Connection): Promise<void> {
    this.#reader = this.#source.primary;
    if (!this.#source.replicas || !this.#options.onCommit) return;
    this.#options.onCommit(await writePosition(connection).catch(() => 'primary'));
  }
}
