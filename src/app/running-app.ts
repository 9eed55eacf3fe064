import type { Server } from 'node:http';
import type { MikroORM } from '@mikro-orm/postgresql';
import { type DocumentNode, type GraphQLSchema, print } from 'graphql';
import type { Logger } from 'pino';
import type { Settings } from '../config/resolve-config.js';
import type { Database, SessionOptions } from '../database/database.js';
import type { Context } from '../declare/context.js';
import type { TypeToken } from '../declare/declarations.js';
import type { TypeDefinition } from '../declare/type-definition.js';
import type { ContextOptions, Engine } from '../engine/engine.js';
import type { RunTimeTypes } from '../extend/run-time-types.js';
import { type Call, type OperationRequest, requestIdFrom, type Result } from '../server/call.js';
import type { Handler } from '../server/http/handler.js';
import { HttpServer } from '../server/http/http-server.js';
import type { Address, ListenOptions } from '../server/http/listen.js';
import { ResultStream } from '../server/result-stream.js';
import type { Service } from '../server/service.js';
import type { AttachOptions } from '../server/sockets/sockets.js';
import type { App, CallerOptions, ExecuteOptions } from './app.js';

type ObservedOptions<Viewer> = ExecuteOptions<Viewer> & Pick<SessionOptions, 'onStatement'>;

/** An app, with the parts that commands and tests reach for. */
export class RunningApp<Viewer = unknown> implements App<Viewer> {
  readonly handler: Handler;
  readonly #http: HttpServer;
  #closed: Promise<void> | undefined;
  /** The position of the last write made by a call in this process, so that later calls see it on any replica. */
  #position: string | undefined;

  constructor(
    readonly service: Service,
    readonly database: Database,
    dev: boolean,
    private readonly runTimeTypes?: RunTimeTypes,
  ) {
    if (runTimeTypes) {
      runTimeTypes.replaceEngine = (engine) => this.replaceEngine(engine);
      service.preparing = () => runTimeTypes.load();
    }
    this.#http = new HttpServer({ service, database, dev });
    this.handler = this.#http.handler;
  }

  get settings(): Settings {
    return this.service.options.settings;
  }

  get logger(): Logger {
    return this.service.options.logger;
  }

  get engine(): Engine {
    return this.service.pipeline.engine;
  }

  get schema(): GraphQLSchema {
    return this.engine.schema;
  }

  get orm(): MikroORM {
    return (this.runTimeTypes ?? this).database.orm;
  }

  execute<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options: ObservedOptions<Viewer> = {},
  ): Promise<Result<Data>> {
    return this.service.execute(...this.#operation(query, options)) as Promise<Result<Data>>;
  }

  async subscribe<Data = Record<string, unknown>>(
    query: string | DocumentNode,
    options: ObservedOptions<Viewer> = {},
  ): Promise<AsyncIterableIterator<Result<Data>>> {
    const stream = new ResultStream(this.service, ...this.#operation(query, options));
    await stream.started;
    return stream as AsyncIterableIterator<Result<Data>>;
  }

  async invalidateCache(...types: TypeToken[]): Promise<void> {
    await this.runTimeTypes?.load();
    await this.createContext().invalidateCache(...types);
  }

  createContext(options: CallerOptions<Viewer> = {}): Context<Viewer> {
    return this.engine.createContext(this.#contextOptions(options)) as Context<Viewer>;
  }

  async seed(fill: ((context: Context<Viewer>) => unknown) | undefined = this.settings.seed): Promise<void> {
    if (!fill) return;
    await this.runTimeTypes?.load();
    const options = { ...this.#contextOptions({ trusted: true }), readAfter: 'primary' };
    const context = this.engine.createContext(options) as Context<Viewer>;
    await fill(context);
    await context.em.flush();
    if (Object.keys(this.settings.engine.cache).length > 0) await this.invalidateCache();
  }

  async defineType(definition: TypeDefinition): Promise<TypeDefinition> {
    await this.runTimeTypes?.load();
    return this.createContext().defineType(definition);
  }

  async definedTypes(): Promise<TypeDefinition[]> {
    await this.runTimeTypes?.load();
    return this.createContext().definedTypes();
  }

  attach(server: Server, options?: AttachOptions): void {
    this.#http.sockets.attach(server, options);
  }

  listen(options?: ListenOptions): Promise<Address> {
    return this.#http.listen(options);
  }

  /** New requests go to `engine` at once, and running ones finish on the old engine, which is then closed. */
  replaceEngine(engine: Engine): Promise<void> {
    return this.service.replaceEngine(engine);
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#http
      .drain(this.settings.engine.limits.shutdownTimeout)
      .then(() => this.runTimeTypes?.close())
      .then(() => this.service.close())
      .finally(() => this.database.close()));
  }

  #operation(query: string | DocumentNode, options: ObservedOptions<Viewer>): [OperationRequest, Call] {
    const { variables, operationName, onStatement } = options;
    const caller = this.#contextOptions(options);
    return [
      { query: typeof query === 'string' ? query : print(query), variables, operationName },
      { ...caller, onStatement, requestId: requestIdFrom(caller.request?.headers['x-request-id']) },
    ];
  }

  #contextOptions({ viewer, headers, trusted, signal }: CallerOptions<Viewer>): ContextOptions {
    const lowerCase = Object.entries(headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
    return {
      viewer,
      request: headers && { headers: Object.fromEntries(lowerCase) },
      trusted,
      signal,
      readAfter: this.#position,
      onCommit: (position) => (this.#position = position),
    };
  }
}
