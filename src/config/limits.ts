export interface Limits {
  /** Bytes in a request body. */
  readonly bodySize: number;
  /** Tokens in a GraphQL document, and its fields and values with fragments expanded. */
  readonly tokens: number;
  /** Levels of selections. */
  readonly depth: number;
  /** Aliased fields in an operation, with fragments expanded. */
  readonly aliases: number;
  /** Levels of objects and lists in an argument or variable. */
  readonly inputDepth: number;
  /** Items in one input list. */
  readonly listLength: number;
  /** Rows in a page that names no size. */
  readonly defaultPageSize: number;
  /** The largest `first` or `last`. */
  readonly pageSize: number;
  /** Rows that an operation's explicit page sizes multiply out to. */
  readonly estimatedRows: number;
  /** Objects in a result, counted while it is built. */
  readonly resultObjects: number;
  /** Milliseconds that one statement may run. */
  readonly statementTimeout: number;
  /** Milliseconds to wait for a database connection. */
  readonly connectionTimeout: number;
  /** Milliseconds that closing waits for running requests. */
  readonly shutdownTimeout: number;
  /** Operations whose documents and plans are kept. */
  readonly cachedOperations: number;
  /** Bytes that the kept documents may take, by estimate. */
  readonly cachedBytes: number;
  /** Bytes that the results of cached types may take, by estimate. */
  readonly cachedResultBytes: number;
  /** Subscriptions and other operations that run at once on one WebSocket. */
  readonly socketOperations: number;
  /** Changes that wait for one subscription. Past it they are dropped, and the subscriber is told. */
  readonly pendingEvents: number;
  /** Rows that one subscription remembers as visible, so that it may tell of their deletion. */
  readonly watchedRows: number;
}

export const defaultLimits: Limits = {
  bodySize: 1_048_576,
  tokens: 20_000,
  depth: 20,
  aliases: 200,
  inputDepth: 24,
  listLength: 10_000,
  defaultPageSize: 100,
  pageSize: 1_000,
  estimatedRows: 10_000_000,
  resultObjects: 200_000,
  statementTimeout: 30_000,
  connectionTimeout: 10_000,
  shutdownTimeout: 10_000,
  cachedOperations: 500,
  cachedBytes: 33_554_432,
  cachedResultBytes: 33_554_432,
  socketOperations: 100,
  pendingEvents: 10_000,
  watchedRows: 1_000,
};
