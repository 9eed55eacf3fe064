import { randomBytes } from 'node:crypto';
import type { GraphQLFormattedError } from 'graphql';
import type { ContextOptions } from '../engine/engine.js';
import type { Variables } from './documents/check-variables.js';

export interface OperationRequest {
  readonly query: string;
  readonly operationName?: string | null;
  readonly variables?: Variables | null;
}

/** Who runs an operation, and how. */
export interface Call extends ContextOptions {
  readonly requestId: string;
  /** Puts the operation's statements in the result's `extensions`. */
  readonly showStatements?: boolean;
}

/** A GraphQL response. */
export interface Result<Data = Record<string, unknown>> {
  readonly data?: Data | null;
  readonly errors?: readonly GraphQLFormattedError[];
  readonly extensions?: Record<string, unknown>;
}

const processId = randomBytes(6).toString('hex');
let requests = 0;

/** Takes a proxy's id if it is plain enough for a header and a log. */
export function requestIdFrom(given?: string | string[]): string {
  return typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given) ? given : `${processId}-${++requests}`;
}
