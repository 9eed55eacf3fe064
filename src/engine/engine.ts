import type { ExecutionResult, GraphQLSchema } from 'graphql';
import type { SessionOptions } from '../database/database.js';
import type { Context, RequestInfo } from '../declare/context.js';
import type { OperationRequest } from '../execute/execute-operation.js';
import type { Pull } from '../execute/subscribe-operation.js';
import type { Model } from '../model/model.js';

export interface ContextOptions extends SessionOptions {
  readonly request?: RequestInfo;
  /** Stands in for what `access.viewer` would give. */
  readonly viewer?: unknown;
  /** Skips access rules, for seeds and scripts. */
  readonly trusted?: boolean;
}

/** Its document is already validated against the schema. Plans are cached by the document's identity. */
export interface Operation extends OperationRequest {
  readonly context: Context;
}

/** A model, its schema and the means to run operations on it. It knows nothing of HTTP. */
export interface Engine {
  readonly model: Model;
  readonly schema: GraphQLSchema;
  /** One for each operation. */
  createContext(options?: ContextOptions): Context;
  /** Errors come back as graphql-js gives them, unmasked, with the cause in `originalError`. */
  execute(operation: Operation): Promise<ExecutionResult>;
  /** Starts a subscription, which lasts until `signal` is aborted, or gives its errors. Each read gets a new context. */
  subscribe(request: OperationRequest, newContext: () => Context, signal: AbortSignal): Promise<Pull | ExecutionResult>;
  /** Waits for background work. */
  close(): Promise<void>;
}
