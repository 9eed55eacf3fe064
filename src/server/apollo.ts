import {
  ApolloServer,
  type ApolloServerOptionsWithGateway,
  type ApolloServerPlugin,
  type BaseContext,
  type GraphQLRequest,
  type GraphQLRequestContext,
  HeaderMap,
  type HTTPGraphQLRequest,
  type HTTPGraphQLResponse,
} from '@apollo/server';
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { type DocumentNode, type ExecutionResult, type GraphQLError, parse } from 'graphql';
import type { Logger } from 'pino';
import { isObject } from '../config/schema-parts.js';
import type { Call, OperationRequest, Result } from './call.js';
import type { AllowList } from './documents/allow-list.js';
import { type ValidDocument, validationFor } from './documents/documents.js';
import { type ErrorReporting, formatError } from './format-error.js';
import type { Pipeline, Run } from './pipeline.js';

export interface ApolloOptions extends ErrorReporting {
  readonly plugins: readonly ApolloServerPlugin[];
  readonly introspection: boolean;
  readonly allowList: AllowList | undefined;
}

/** What Apollo is given as a request's context, until the first plugin puts the engine's in its place. */
interface Envelope {
  readonly call: Call;
  readonly pipeline: Pipeline;
  readonly allowList: AllowList | undefined;
}

type Gateway = ApolloServerOptionsWithGateway<BaseContext>['gateway'];
type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** Apollo can report a plugin's refusal only once it has a document, so a refused request gets this one. */
const standIn = '{ __typename }';
const standInDocument: DocumentNode = parse(standIn);

/** Apollo marks the context with this symbol when some plugin has `willResolveField`. */
function watchesFields(context: object): boolean {
  return Object.getOwnPropertySymbols(context).some(({ description }) => description?.includes('WillResolveField'));
}

function parametersOf({ http, query, extensions }: GraphQLRequest): Record<string, unknown> {
  const given = isObject(http?.body) ? http.body : Object.fromEntries(new URLSearchParams(http?.search));
  return { ...given, query, extensions };
}

/**
 * Of the plugins that Apollo adds unasked, three talk to its servers and one slows every field. Each stays off unless
 * the user lists it.
 */
function defaultsSwitchedOff(plugins: readonly ApolloServerPlugin[]): ApolloServerPlugin[] {
  const idOf = (plugin: object): unknown => (plugin as Record<string, unknown>).__internal_plugin_id__;
  const listed = new Set(plugins.map(idOf));
  return [
    ApolloServerPluginLandingPageDisabled(),
    ApolloServerPluginUsageReportingDisabled(),
    ApolloServerPluginSchemaReportingDisabled(),
    ApolloServerPluginCacheControlDisabled(),
  ].filter((plugin) => !listed.has(idOf(plugin)));
}

/** Apollo calls its logger with one message at a time. */
function apolloLogger(logger: Logger): ApolloServer['logger'] {
  const at = (level: 'debug' | 'info' | 'warn' | 'error') => (message: unknown) => logger[level](message);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/**
 * Apollo Server with the engine as its executor. The engine goes in as a gateway, the one seam where Apollo still fires
 * every plugin hook, formats errors, and takes a new schema while it runs.
 */
export class Apollo {
  readonly #server: ApolloServer;
  readonly #executions = new WeakMap<object, () => Promise<ExecutionResult>>();
  readonly #calls = new WeakMap<object, Call>();
  #announce: Parameters<Gateway['onSchemaLoadOrUpdate']>[0] | undefined;

  constructor(
    private pipeline: Pipeline,
    private readonly options: ApolloOptions,
  ) {
    const { plugins, introspection } = options;
    this.#server = new ApolloServer({
      gateway: this.#gateway(),
      plugins: [
        { requestDidStart: (request) => Promise.resolve(this.#requestDidStart(request)) },
        ...defaultsSwitchedOff(plugins),
        ...plugins,
      ],
      introspection: true,
      ...validationFor(introspection),
      documentStore: null,
      persistedQueries: false,
      includeStacktraceInErrorResponses: false,
      stopOnTerminationSignals: false,
      logger: apolloLogger(options.logger),
      formatError: (_formatted, error) => formatError(error, options, this.#calls.get(error as object) ?? {}),
      stringifyResult: (result) => JSON.stringify(result),
    });
  }

  start(): Promise<void> {
    return this.#server.start();
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  use(pipeline: Pipeline): void {
    this.pipeline = pipeline;
    this.#announce?.({ apiSchema: pipeline.engine.schema, coreSupergraphSdl: '' });
  }

  answer(request: Omit<HTTPGraphQLRequest, 'headers'>, pipeline: Pipeline, call: Call): Promise<HTTPGraphQLResponse> {
    const envelope: Envelope = { call, pipeline, allowList: this.options.allowList };
    return this.#server.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { ...request, headers: headersOf(call) },
      context: () => Promise.resolve(envelope),
    });
  }

  async execute(
    { query, operationName, variables }: OperationRequest,
    pipeline: Pipeline,
    call: Call,
  ): Promise<Result> {
    const contextValue: Envelope = { call, pipeline, allowList: undefined };
    const http = { method: 'POST', search: '', body: undefined, headers: headersOf(call) };
    const request = { query, operationName: operationName ?? undefined, variables: variables ?? undefined, http };
    const { body } = await this.#server.executeOperation(request, { contextValue });
    return body.kind === 'single' ? body.singleResult : body.initialResult;
  }

  #gateway(): Gateway {
    return {
      onSchemaLoadOrUpdate: (announce) => {
        this.#announce = announce;
        return () => (this.#announce = undefined);
      },
      load: () => {
        this.use(this.pipeline);
        return Promise.resolve({
          executor: ({ context }) =>
            this.#executions.get(context)?.() ?? Promise.reject(new Error('A plugin replaced the context.')),
        });
      },
      stop: () => Promise.resolve(),
    };
  }

  #requestDidStart(
    requestContext: Writable<GraphQLRequestContext<BaseContext>>,
  ): Awaited<ReturnType<NonNullable<ApolloServerPlugin['requestDidStart']>>> {
    const { call, pipeline, allowList } = requestContext.contextValue as Envelope;
    const { request } = requestContext;
    const run: Run = pipeline.begin(call);
    // Apollo made a copy of the context that it was given. Plugins and resolvers must share the engine's own.
    requestContext.contextValue = run.context;

    let refusal: GraphQLError | undefined;
    const listed = allowList?.find(parametersOf(request));
    if (listed !== undefined) {
      if (typeof listed !== 'string') refusal = listed;
      request.query = typeof listed === 'string' ? listed : standIn;
      delete request.extensions?.persistedQuery;
    }

    const execute = (valid: ValidDocument) => () =>
      pipeline.execute(valid, request, { ...run, fieldByField: watchesFields(run.context) });

    return {
      didResolveSource: ({ source }) => {
        const isNew = !pipeline.documents.known(source);
        const prepared = refusal ? { errors: [refusal] } : pipeline.documents.prepare(source);
        if (!prepared.errors) {
          this.#executions.set(run.context, execute(prepared));
          // Left without a document, Apollo parses and validates it too, which plugins expect to see the first time.
          if (!isNew || this.options.plugins.length === 0) requestContext.document = prepared.document;
        } else if (refusal || prepared.errors[0]?.extensions.code === 'LIMIT_EXCEEDED') {
          refusal = prepared.errors[0];
          requestContext.document = standInDocument;
        } else {
          // Apollo finds the same faults and reports them, unless its schema was replaced a moment ago.
          this.#executions.set(run.context, () => Promise.resolve(prepared));
        }
        return Promise.resolve();
      },
      didResolveOperation: () => (refusal ? Promise.reject(refusal) : Promise.resolve()),
      didEncounterErrors: ({ errors }) => {
        for (const error of errors) this.#calls.set(error, call);
        return Promise.resolve();
      },
    };
  }
}

function headersOf({ request }: Call): HeaderMap {
  const headers = new HeaderMap();
  for (const [name, value] of Object.entries(request?.headers ?? {})) {
    if (value !== undefined) headers.set(name, Array.isArray(value) ? value.join(', ') : value);
  }
  return headers;
}
