import type { Options } from '@mikro-orm/postgresql';
import type { Logger } from 'pino';
import type { Limits } from '../config/limits.js';

export type OrmOptions = Partial<Options>;

export interface DatabaseSettings {
  /** Connections to the primary, and to each replica. The default is MikroORM's `pool.max`, else 10. */
  readonly poolSize?: number | undefined;
  /** Set it to false behind a pooler that cannot keep prepared statements. */
  readonly preparedStatements?: boolean | undefined;
  /** Reaches the primary without a pooler, for listening and migrating. */
  readonly directUrl?: string | undefined;
  /** URLs of streaming replicas. */
  readonly replicas?: readonly string[] | undefined;
}

/** The data is at `url`, else at the server that `orm` names, else in `dataDir`, else in memory. */
export interface DatabaseOptions {
  readonly entities: Readonly<NonNullable<OrmOptions['entities']>>;
  readonly orm?: OrmOptions | undefined;
  readonly url?: string | undefined;
  readonly dataDir?: string | undefined;
  /** Uses `dataDir` or memory even when a server is named, so that a test cannot touch real data. */
  readonly embedded?: boolean | undefined;
  /** What a database in memory starts with. It implies `embedded`. */
  readonly dump?: Blob | undefined;
  readonly limits?: Partial<Timeouts> | undefined;
  readonly logger?: Logger | undefined;
  readonly settings?: DatabaseSettings | undefined;
}

export type Timeouts = Pick<Limits, 'statementTimeout' | 'connectionTimeout'>;
