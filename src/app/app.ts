import type { Server } from 'node:http';
import type { MikroORM } from '@mikro-orm/postgresql';
import type { DocumentNode, GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import type { Context } from '../declare/context.js';
import type { TypeToken } from '../declare/declarations.js';
import type { TypeDefiner } from '../declare/type-definition.js';
import type { Result } from '../server/call.js';
import type { Handler } from '../server/http/handler.js';
import type { Address, ListenOptions } from '../server/http/listen.js';
import type { AttachOptions } from '../server/sockets/sockets.js';

export interface AppOptions {
  /** Wins over `database.url`, which wins over `DATABASE_URL`. */
  readonly databaseUrl?: string;
  /** The embedded database's folder. Wins over `database.dataDir`; the default is `.cladeql`. */
  readonly dataDir?: string;
  /** Sends clients each operation's statements, and the message and stack of unexpected errors. */
  readonly dev?: boolean;
  /** Wins over the configuration's `logger`. */
  readonly logger?: Logger;
}

/** Who is calling. With none of these, it is a stranger. */
export interface CallerOptions<Viewer = unknown> {
  /** Stands in for what `access.viewer` would give. */
  readonly viewer?: Viewer | null;
  /** What `access.viewer` and `context.request` see. */
  readonly headers?: Readonly<Record<string, string | string[] | undefined>>;
  /** Skips access rules. */
  readonly trusted?: boolean;
  /** Aborting it cancels the running statement and refuses later ones. */
  readonly signal?: AbortSignal;
}

export interface ExecuteOptions<Viewer = unknown> extends CallerOptions<Viewer> {
  readonly variables?: Readonly<Record<string, unknown>> | null;
  readonly operationName?: string | null;
}

export interface App<Viewer = unknown> extends TypeDefiner {
  readonly schema: GraphQLSchema;
  readonly orm: MikroORM;
  readonly logger: Logger;
  /** Serves `/graphql`, `/healthz` and `/readyz` in any Node server. */
  readonly handler: Handler;
  /** Runs a query or mutation with the limits and errors that it would have over HTTP. */
  execute<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options?: ExecuteOptions<Viewer>,
  ): Promise<Result<Data>>;
  /** Resolves once it is listening. A result with no `data` is the last. End it with `break`, `return()` or `signal`. */
  subscribe<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options?: ExecuteOptions<Viewer>,
  ): Promise<AsyncIterableIterator<Result<Data>>>;
  /** Drops what every server has cached from these types, or from all. */
  invalidateCache(...types: TypeToken[]): Promise<void>;
  /** A context for a script, or for one operation that your own server runs on `schema`. */
  createContext(options?: CallerOptions<Viewer>): Context<Viewer>;
  /** Runs `fill`, or else the configuration's `seed`, past access rules, and flushes the entity manager. */
  seed(fill?: (context: Context<Viewer>) => unknown): Promise<void>;
  /** Serves graphql-ws on a server of your own, as `listen` does on its. */
  attach(server: Server, options?: AttachOptions): void;
  /** Connects to the database and starts a server. */
  listen(options?: ListenOptions): Promise<Address>;
  /** Lets running requests finish, then closes the servers and the database. */
  close(): Promise<void>;
}
