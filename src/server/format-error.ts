import { randomUUID } from 'node:crypto';
import { NotFoundError } from '@mikro-orm/core';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';
import { badInput, type InputFault, type InputPath } from '../errors/coded-error.js';
import { describeError } from './logger.js';
import { causeOf, toGraphQLError } from './request-error.js';

export interface ErrorReporting {
  readonly logger: Logger;
  /** Sends clients the message and stack of an unexpected error. */
  readonly revealErrors: boolean;
}

export interface ErrorOrigin {
  readonly requestId?: string;
  readonly signal?: AbortSignal;
}

/** What class-validator reports. It also holds the whole input, which is not sent back. */
interface ValidationError {
  readonly property: string;
  readonly constraints?: Readonly<Record<string, string>>;
  readonly children?: readonly ValidationError[];
}

function validationFaults(errors: readonly ValidationError[], parent: InputPath): InputFault[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const path = [...parent, /^\d+$/.test(property) ? Number(property) : property];
    return [...Object.values(constraints).map((message) => ({ path, message })), ...validationFaults(children, path)];
  });
}

/** TypeGraphQL does not say which argument failed. It is the only one, or else the one with the customary name. */
function argumentPath(error: GraphQLError, errors: readonly ValidationError[]): InputPath {
  const node = error.nodes?.[0];
  const names = node && 'arguments' in node ? (node.arguments ?? []).map(({ name }) => name.value) : [];
  if (errors.some(({ property }) => names.includes(property))) return [];
  const objects = names.filter((name) => name === 'input' || name === 'data');
  return names.length === 1 ? names : objects.slice(0, 1);
}

/** Gives TypeGraphQL's errors our codes and our form. */
function translate(error: GraphQLError): GraphQLFormattedError {
  const { http: _status, validationErrors, ...extensions } = error.extensions;
  if (Array.isArray(validationErrors)) {
    const errors = validationErrors as ValidationError[];
    return { ...error.toJSON(), ...badInput(validationFaults(errors, argumentPath(error, errors))).toJSON() };
  }
  const code = extensions.code === 'UNAUTHORIZED' ? 'FORBIDDEN' : (extensions.code ?? 'INTERNAL_SERVER_ERROR');
  return { ...error.toJSON(), extensions: { ...extensions, code } };
}

/** A `GraphQLError` is written for the client, unless it only wraps something else. */
function isUnexpected(error: GraphQLError): boolean {
  if (error.extensions.code === 'INTERNAL_SERVER_ERROR') return true;
  let cause: Error | undefined = error;
  while (cause instanceof GraphQLError) {
    const wrapped: (Error & { extensions?: Record<string, unknown> }) | undefined = cause.originalError;
    const addsCode = cause.extensions.code !== undefined && cause.extensions.code !== wrapped?.extensions?.code;
    if (!wrapped || addsCode || cause.message !== wrapped.message) return false;
    cause = wrapped;
  }
  return true;
}

/** One failed batch fails many fields with the same cause, which is logged once. */
const reported = new WeakMap<object, { readonly requestId: string | undefined; readonly id: string }>();

function report(error: GraphQLError, { logger }: ErrorReporting, { requestId, signal }: ErrorOrigin): string {
  const cause = causeOf(error);
  const earlier = reported.get(cause);
  if (earlier && earlier.requestId === requestId) return earlier.id;
  const id = randomUUID();
  reported.set(cause, { requestId, id });
  const entry = { requestId, errorId: id, path: error.path, err: describeError(cause) };
  if (signal?.aborted) logger.debug(entry, 'An operation stopped after its client left');
  else if (error.extensions.code === 'UNAVAILABLE') logger.warn(entry, 'An operation could not be served');
  else logger.error(entry, 'An operation failed unexpectedly');
  return id;
}

/** The error as a client sees it. An unexpected one is logged, and masked with an id that the log has too. */
export function formatError(thrown: unknown, reporting: ErrorReporting, origin: ErrorOrigin): GraphQLFormattedError {
  const error = toGraphQLError(thrown);
  // The message of `em.findOneOrFail` holds the class and the condition, which may be private.
  if (causeOf(error) instanceof NotFoundError)
    return { ...error.toJSON(), message: 'No row matches what was asked for.', extensions: { code: 'NOT_FOUND' } };
  if (!isUnexpected(error)) {
    if (error.extensions.code === 'UNAVAILABLE' && causeOf(error).cause) report(error, reporting, origin);
    return translate(error);
  }
  const errorId = report(error, reporting, origin);
  const extensions = { code: 'INTERNAL_SERVER_ERROR', errorId };
  return reporting.revealErrors
    ? { ...error.toJSON(), extensions: { ...extensions, stacktrace: causeOf(error).stack?.split('\n') } }
    : { ...error.toJSON(), message: `Internal server error. Its id in the log is ${errorId}.`, extensions };
}
