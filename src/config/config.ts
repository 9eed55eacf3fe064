import type { ApolloServerPlugin } from '@apollo/server';
import type { Options } from '@mikro-orm/postgresql';
import type { LevelWithSilent, Logger } from 'pino';
import type { Context } from '../declare/context.js';
import type { Class, TypeToken } from '../declare/declarations.js';
import type { AccessConfig } from '../declare/rules.js';
import type { RunTimeTypesConfig } from '../declare/type-definition.js';
import type { CacheConfig, Loading, NamesConfig, TypeGraphqlConfig } from './engine-config.js';
import type { Limits } from './limits.js';

export interface DatabaseConfig {
  /** A PostgreSQL URL. Without one, the database is the embedded one. */
  readonly url?: string;
  /** The embedded database's folder. */
  readonly dataDir?: string;
  /** Connections to each server. */
  readonly poolSize?: number;
  /** Turn it off for a pooler that cannot keep prepared statements. */
  readonly preparedStatements?: boolean;
  /** Reaches the primary past a pooler, for listening and migrating. */
  readonly directUrl?: string;
  /** URLs of read replicas. */
  readonly replicas?: readonly string[];
}

/** Every origin, or these beside the loopback ones. */
export type Origins = '*' | readonly (string | RegExp)[];

export interface CorsConfig {
  readonly origin?: Origins;
  /** Lets browsers send cookies. */
  readonly credentials?: boolean;
  /** Lets in pages served from this machine. On unless set to false. */
  readonly loopback?: boolean;
}

export interface LoggerConfig {
  readonly level?: LevelWithSilent;
  /** Lines for people instead of JSON. The default is whether standard error is a terminal. */
  readonly pretty?: boolean;
  /** Milliseconds from which an operation is logged as slow. */
  readonly slowOperation?: number;
  /** Your own pino logger, in place of `level` and `pretty`. */
  readonly instance?: Logger;
}

/** Documents by id, as Relay and GraphQL Code Generator write them; a list of documents; or Apollo's manifest. */
export type PersistedOperations =
  | Readonly<Record<string, string>>
  | readonly string[]
  | { readonly operations: readonly { readonly id: string; readonly body: string }[] };

export interface Config<Viewer = unknown> {
  /** Entity classes and schemas. They add to those in `orm`. */
  readonly entities?: readonly TypeToken[];
  /** TypeGraphQL resolver classes. */
  readonly resolvers?: readonly Class[];
  /** Unions and interfaces that no field mentions. */
  readonly types?: readonly TypeToken[];
  /** MikroORM's options, such as an existing `mikro-orm.config`. */
  readonly orm?: Partial<Options>;
  readonly database?: DatabaseConfig;
  /** Who may do what. Without it the server answers this machine only. */
  readonly access?: 'open' | AccessConfig<Viewer>;
  readonly limits?: Partial<Limits>;
  readonly loading?: Loading;
  readonly names?: NamesConfig;
  /** False stops writes from notifying, which leaves out the `…Changed` subscriptions and rules out `cache`. */
  readonly changeEvents?: boolean;
  /** The types whose reads are kept in memory until a write concerns them. */
  readonly cache?: CacheConfig;
  /** Turns on `defineType`, as an `@Extensible()` class does too, and sets its limits and rules. */
  readonly runTimeTypes?: RunTimeTypesConfig<NoInfer<Viewer>>;
  readonly typeGraphql?: TypeGraphqlConfig;
  /** The pages that browsers may call the API from. */
  readonly cors?: Origins | CorsConfig;
  /** Host names that an open loopback server answers to beside its own, such as a reverse proxy's. */
  readonly allowedHosts?: readonly string[];
  readonly introspection?: boolean;
  /** On unless introspection is off or `persistedOperations` is set. */
  readonly playground?: boolean;
  /** The only documents that clients may run. */
  readonly persistedOperations?: PersistedOperations;
  /** Apollo Server plugins. */
  readonly plugins?: readonly ApolloServerPlugin[] | readonly ApolloServerPlugin<Context<NoInfer<Viewer>>>[];
  readonly logger?: LoggerConfig | Logger;
  /** Runs before each operation. What it returns is added to the context. */
  context?(context: Context<NoInfer<Viewer>>): object | undefined | Promise<object | undefined>;
  /** Fills an empty database. Access rules do not apply, and `context.em` is flushed afterwards. */
  seed?(context: Context<NoInfer<Viewer>>): unknown;
}

/** Gives a configuration its types. It is checked when an app is made from it. */
export function defineConfig<Viewer = unknown>(config: Config<Viewer>): Config<Viewer> {
  return config;
}
