import type { DocumentNode } from 'graphql';
import type { App, ExecuteOptions } from '../app/app.js';
import type { StatementRecord } from '../database/database.js';
import type { Result } from '../server/call.js';

export interface TestAppOptions<Viewer = unknown> {
  /** Who runs operations that name nobody else. */
  readonly viewer?: Viewer | null;
  /** Runs the configuration's `seed` at the start and after each `reset()`. */
  readonly seed?: boolean;
  /** A PostgreSQL server to make a fresh database on, which `close()` drops. The default is the embedded one, in memory. */
  readonly databaseUrl?: string;
  /** The same server, when `databaseUrl` is a pooler's. */
  readonly directUrl?: string;
  /** Masks unexpected errors as a server does. By default a test sees their message and stack. */
  readonly maskErrors?: boolean;
  /** Answers HTTP requests as `cladeql dev` does. */
  readonly dev?: boolean;
}

export interface TestResult<Data = Record<string, unknown>> extends Result<Data> {
  /** The SQL that the operation ran, apart from begin, commit and the like. */
  readonly statements: readonly StatementRecord[];
}

export interface TestClient<Viewer = unknown> {
  execute<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options?: ExecuteOptions<Viewer>,
  ): Promise<TestResult<Data>>;
  /** The result's data. It throws if there is any error. */
  data<Data = Record<string, unknown>>(query: string | DocumentNode, options?: ExecuteOptions<Viewer>): Promise<Data>;
}

export interface TestApp<Viewer = unknown> extends Omit<App<Viewer>, 'execute'>, TestClient<Viewer> {
  /** What the app has logged since the last `reset()`, unless the configuration has its own pino logger. */
  readonly logs: readonly Record<string, unknown>[];
  /** Runs operations as this viewer; null is a stranger. */
  as(viewer: Viewer | null): TestClient<Viewer>;
  /** Runs one statement, with `$1`, `$2`… for the values, and gives its rows. */
  sql<Row = Record<string, unknown>>(text: string, values?: readonly unknown[]): Promise<Row[]>;
  /** Empties every table and restarts generated keys. */
  reset(): Promise<void>;
}
