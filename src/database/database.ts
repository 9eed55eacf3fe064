import type { EntityMetadata, EntitySchema } from '@mikro-orm/core';
import type { EntityManager, MikroORM } from '@mikro-orm/postgresql';

/** Every value is bound in PostgreSQL's text form, and the text says its type (`$1::bigint[]`). */
export interface Statement {
  readonly text: string;
  readonly values: readonly (string | null)[];
  /** Keeps this read from a replica. */
  readonly onPrimary?: boolean;
}

/** One row, each column in PostgreSQL's text form, unparsed. */
export type TextRow = (string | null)[];

export interface StatementRecord {
  readonly sql: string;
  readonly rows: number;
  readonly milliseconds: number;
}

export interface SessionOptions {
  /** Aborted when the client leaves: running statements are cancelled and later ones refused. */
  readonly signal?: AbortSignal;
  /** Told of each statement, the entity manager's included, but not of begin, commit, rollback or savepoints. */
  readonly onStatement?: (record: StatementRecord) => void;
  /** Reads see at least this write: a position that `onCommit` gave, or `'primary'` for every write so far. */
  readonly readAfter?: string;
  /** Told the position of each commit before its transaction resolves. Called only when there are replicas. */
  readonly onCommit?: (position: string) => void;
}

/** One operation's use of the database. It holds a connection only during a statement or a transaction. */
export interface Session {
  /** Forked on first use. It always runs on the primary. */
  readonly em: EntityManager;
  readonly inTransaction: boolean;
  /** As in its options. */
  readonly readAfter: string | undefined;
  /**
   * Inside `transaction` it runs on the transaction's connection; it never flushes `em`. Outside one it must only read,
   * since it may go to a replica, and again to the primary if that fails.
   */
  query(statement: Statement): Promise<TextRow[]>;
  /**
   * Runs `work` with `em` and `query` in one transaction, then flushes and commits. A throw rolls back and clears `em`.
   * Inside another transaction it is a savepoint.
   */
  transaction<T>(work: () => Promise<T>): Promise<T>;
}

/** `pooled` is true when a pooler stands in the way after all, because no direct URL is set. */
export type Maintenance<T> = (em: EntityManager, connection: { readonly pooled: boolean }) => Promise<T>;

export type StopListening = () => Promise<void>;

/** Opening one discovers the entities; it connects on the first statement. */
export interface Database {
  readonly orm: MikroORM;
  readonly embedded: boolean;
  /** Where the data is, fit to print: a URL without its password, a folder, or "memory". */
  readonly location: string;
  /** Connects now, so that a fault shows at start-up, as a `SetupError` that names the cause. */
  connect(): Promise<void>;
  /** Whether the primary answers. It never throws. */
  ping(): Promise<boolean>;
  session(options?: SessionOptions): Session;
  /**
   * Resolves once it listens. `onLoss` is called when the connection is lost, and `onGap` after a reconnection, since
   * messages may have been missed.
   */
  listen(
    channel: string,
    onMessage: (payload: string) => void,
    onGap: () => void,
    onLoss?: () => void,
  ): Promise<StopListening>;
  /**
   * Gives `work` an entity manager whose every statement runs on one connection to the primary, past any pooler and
   * with no timeout. A transaction begun inside another is a savepoint. It is for changes to tables.
   */
  maintain<T>(work: Maintenance<T>): Promise<T>;
  /** The same, on an empty database that is thrown away afterwards. */
  scratch<T>(work: Maintenance<T>): Promise<T>;
  /** The same connections, with further entities. `adjust` sees each class's metadata first. It needs no closing. */
  withEntities(entities: readonly EntitySchema[], adjust: (meta: EntityMetadata) => void): Promise<Database>;
  /** MikroORM keeps one mapping on each class, for its instances. This makes it that of `orm`. */
  claimClasses(): void;
  /** The whole embedded database, for the `dump` option of another. */
  dump(): Promise<Blob>;
  close(): Promise<void>;
}
