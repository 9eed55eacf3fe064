import type { EntityManager, MikroORM } from '@mikro-orm/postgresql';

/** Every value is bound in PostgreSQL's text form, and the text says its type (`$1::bigint[]`). */
export interface Statement {
  readonly text: string;
  readonly values: readonly (string | null)[];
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
}

/** One operation's use of the database. It holds a connection only during a statement or a transaction. */
export interface Session {
  /** Forked on first use. */
  readonly em: EntityManager;
  readonly inTransaction: boolean;
  /** Inside `transaction` it runs on the transaction's connection; it never flushes `em`. */
  query(statement: Statement): Promise<TextRow[]>;
  /** Runs `work` with `em` and `query` in one transaction, then flushes and commits. A throw rolls back and clears `em`. */
  transaction<T>(work: () => Promise<T>): Promise<T>;
}

/** Opening one discovers the entities; it connects on the first statement. */
export interface Database {
  readonly orm: MikroORM;
  session(options?: SessionOptions): Session;
  close(): Promise<void>;
}
