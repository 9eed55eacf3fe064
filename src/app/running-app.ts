import type { MikroORM } from '@mikro-orm/postgresql';
import { type DocumentNode, type GraphQLSchema, print } from 'graphql';
import type { Logger } from 'pino';
import type { Settings } from '../config/resolve-config.js';
import type { Database, SessionOptions } from '../database/database.js';
import type { Context } from '../declare/context.js';
import type { TypeDefinition } from '../declare/type-definition.js';
import type { ContextOptions, Engine } from '../engine/engine.js';
import type { RunTimeTypes } from '../extend/run-time-types.js';
import { requestIdFrom, type Result } from '../server/call.js';
import type { Handler } from '../server/http/handler.js';
import { HttpServer } from '../server/http/http-server.js';
import type { Address, ListenOptions } from '../server/http/listen.js';
import type { Service } from '../server/service.js';
import type { App, CallerOptions, ExecuteOptions } from './app.js';

/** An app, with the parts that commands and tests reach for. */
export class RunningApp<Viewer = unknown> implements App<Viewer> {
  readonly handler: Handler;
  private readonly http: HttpServer;
  private closed: Promise<void> | undefined;
  /** The position of the last write made by a call in this process, so that later calls see it on any replica. */
  private position: string | undefined;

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
    this.http = new HttpServer({ service, database, dev });
    this.handler = this.http.handler;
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
    options: ExecuteOptions<Viewer> & Pick<SessionOptions, 'onStatement'> = {},
  ): Promise<Result<Data>> {
    const { variables, operationName, onStatement } = options;
    const caller = this.contextOptions(options);
    return this.service.execute(
      { query: typeof query === 'string' ? query : print(query), variables, operationName },
      { ...caller, onStatement, requestId: requestIdFrom(caller.request?.headers['x-request-id']) },
    ) as Promise<Result<Data>>;
  }

  createContext(options: CallerOptions<Viewer> = {}): Context<Viewer> {
    return this.engine.createContext(this.contextOptions(options)) as Context<Viewer>;
  }

  async seed(fill: ((context: Context<Viewer>) => unknown) | undefined = this.settings.seed): Promise<void> {
    if (!fill) return;
    await this.runTimeTypes?.load();
    const options = { ...this.contextOptions({ trusted: true }), readAfter: 'primary' };
    const context = this.engine.createContext(options) as Context<Viewer>;
    await fill(context);
    await context.em.flush();
  }

  async defineType(definition: TypeDefinition): Promise<TypeDefinition> {
    await this.runTimeTypes?.load();
    return this.createContext().defineType(definition);
  }

  async definedTypes(): Promise<TypeDefinition[]> {
    await this.runTimeTypes?.load();
    return this.createContext().definedTypes();
  }

  listen(options?: ListenOptions): Promise<Address> {
    return this.http.listen(options);
  }

  /** New requests go to `engine` at once, and running ones finish on the old engine, which is then closed. */
  replaceEngine(engine: Engine): Promise<void> {
    return this.service.replaceEngine(engine);
  }

  close(): Promise<void> {
    return (this.closed ??= this.http
      .drain(this.settings.engine.limits.shutdownTimeout)
      .then(() => this.runTimeTypes?.close())
      .then(() => this.service.close())
      .finally(() => this.database.close()));
  }

  private contextOptions({ viewer, headers, trusted, signal }: CallerOptions<Viewer>): ContextOptions {
    const lowerCase = Object.entries(headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
    return {
      viewer,
      request: headers && { headers: Object.fromEntries(lowerCase) },
      trusted,
      signal,
      readAfter: this.position,
      onCommit: (position) => (this.position = position),
    };
  }
}
