import type { DocumentNode, ExecutionResult, GraphQLSchema } from 'graphql';
import type { SessionOptions } from '../database/database.js';
import type { Context, RequestInfo } from '../declare/context.js';
import type { Model } from '../model/model.js';

export interface ContextOptions extends SessionOptions {
  readonly request?: RequestInfo;
  /** Stands in for what `access.viewer` would give. */
  readonly viewer?: unknown;
  /** Skips access rules, for seeds and scripts. */
  readonly trusted?: boolean;
}

export interface Operation {
  /** Already validated against the schema. Plans are cached by this object's identity. */
  readonly document: DocumentNode;
  readonly operationName?: string | null;
  readonly variables?: Readonly<Record<string, unknown>> | null;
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
  /** Waits for background work. */
  close(): Promise<void>;
}
