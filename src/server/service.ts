import type { ExecutionResult, GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import type { Settings } from '../config/resolve-config.js';
import type { Engine } from '../engine/engine.js';
import { CodedError } from '../errors/coded-error.js';
import { Activity } from './activity.js';
import type { Apollo } from './apollo.js';
import type { Call, OperationRequest, Result } from './call.js';
import { AllowList } from './documents/allow-list.js';
import { type ErrorOrigin, formatError } from './format-error.js';
import { Pipeline } from './pipeline.js';
import { requestError } from './request-error.js';

export interface ServiceOptions {
  readonly settings: Settings;
  readonly logger: Logger;
  /** Sends clients the message and stack of an unexpected error. */
  readonly revealErrors: boolean;
}

const defaultSlowOperation = 1000;

/** Runs operations on the current engine, for HTTP and for calls in this process alike. */
export class Service {
  /** Every request in progress, on whichever engine. */
  readonly activity = new Activity();
  readonly allowList: AllowList | undefined;
  /** Set once closing has begun; new requests are then refused. */
  closing = false;
  /** Gives a promise while the engine is not yet the one to serve from. Requests wait for it. */
  preparing: (() => Promise<void> | undefined) | undefined;
  #current: Pipeline;
  #apolloStarted: Promise<Apollo> | undefined;
  #apolloServer: Apollo | undefined;

  constructor(
    engine: Engine,
    readonly options: ServiceOptions,
  ) {
    const { persistedOperations } = options.settings.server;
    this.allowList = persistedOperations && new AllowList(persistedOperations);
    this.#current = this.#pipelineFor(engine);
  }

  get pipeline(): Pipeline {
    return this.#current;
  }

  get hasPlugins(): boolean {
    return this.options.settings.server.plugins.length > 0;
  }

  /** Loaded on need: commands and tests that serve no HTTP start sooner without it. */
  apollo(): Promise<Apollo> {
    return (this.#apolloStarted ??= import('./apollo.js').then(async ({ Apollo }) => {
      const { settings, ...reporting } = this.options;
      this.#apolloServer = new Apollo(this.#current, { ...reporting, ...settings.server, allowList: this.allowList });
      await this.#apolloServer.start();
      return this.#apolloServer;
    }));
  }

  /** Lends `work` the current pipeline, whose engine stays open until `work` ends. */
  async withPipeline<T>(work: (pipeline: Pipeline) => Promise<T>): Promise<T> {
    const preparing = this.preparing?.();
    if (preparing) await preparing;
    const pipeline = this.#current;
    this.activity.enter();
    pipeline.activity.enter();
    try {
      return await work(pipeline);
    } finally {
      pipeline.activity.leave();
      this.activity.leave();
    }
  }

  /** Runs an operation for this process's own code, to which the allow-list does not apply. */
  execute(request: OperationRequest, call: Call): Promise<Result> {
    if (this.closing) return Promise.resolve(this.format({ errors: [shuttingDown()] }, call));
    const preparing = this.preparing?.();
    if (preparing) {
      return preparing.then(
        () => this.execute(request, call),
        (error: unknown) => withoutGaps(this.format({ errors: [requestError(error)] }, call)),
      );
    }
    return this.withPipeline(async (pipeline) => {
      if (this.hasPlugins) return withoutGaps(await (await this.apollo()).execute(request, pipeline, call));
      const prepared = pipeline.documents.prepare(request.query);
      const result = prepared.errors ? prepared : await pipeline.execute(prepared, request, pipeline.begin(call));
      return withoutGaps(this.format(result, call));
    });
  }

  /** The result as a client sees it. */
  format(result: ExecutionResult, origin: ErrorOrigin): Result {
    const { errors, data, extensions } = result;
    return { errors: errors?.map((error) => formatError(error, this.options, origin)), data, extensions };
  }

  /** New requests go to `engine` at once. It resolves when the old engine has finished its own and is closed. */
  async replaceEngine(engine: Engine): Promise<void> {
    const retired = this.#current;
    this.#current = this.#pipelineFor(engine);
    this.#apolloServer?.use(this.#current);
    retired.retire();
    await retired.activity.idle(this.options.settings.engine.limits.statementTimeout);
    await retired.engine.close();
  }

  async close(): Promise<void> {
    this.#current.retire();
    // A failed start was reported to whoever asked for it.
    const apollo = await this.#apolloStarted?.catch(() => undefined);
    try {
      await apollo?.stop();
    } finally {
      await this.#current.engine.close();
    }
  }

  #pipelineFor(engine: Engine): Pipeline {
    const { settings, logger } = this.options;
    return new Pipeline(engine, {
      logger,
      limits: settings.engine.limits,
      introspection: settings.server.introspection,
      slowOperation: settings.logging.slowOperation ?? defaultSlowOperation,
    });
  }
}

export function shuttingDown(): GraphQLError {
  return requestError(new CodedError('UNAVAILABLE', 'The server is shutting down.', { retryable: true }));
}

export function withoutGaps({ errors, data, extensions }: Result): Result {
  return { ...(errors && { errors }), ...(data !== undefined && { data }), ...(extensions && { extensions }) };
}
