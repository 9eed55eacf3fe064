import { GraphQLError } from 'graphql';
import { isObject } from '../config/schema-parts.js';
import { messageOf } from '../errors/thrown.js';

const statusByCode: Readonly<Record<string, number>> = {
  PERSISTED_QUERY_NOT_FOUND: 200,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

export function toGraphQLError(thrown: unknown): GraphQLError {
  if (thrown instanceof GraphQLError) return thrown;
  const message = messageOf(thrown);
  return new GraphQLError(message, { originalError: isObject(thrown) ? (thrown as never) : new Error(message) });
}

/** What was first thrown, beneath the wrappers that add a path or a status. */
export function causeOf(error: GraphQLError): Error {
  let cause: Error = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  return cause;
}

/** An error that fails a whole request. Its HTTP status is in `extensions.http`, where Apollo looks for it. */
export function requestError(thrown: unknown, code?: string, status?: number): GraphQLError {
  const error = toGraphQLError(thrown);
  const extensions: Record<string, unknown> = { ...error.extensions, ...(code && { code }) };
  const fallback = causeOf(error) instanceof GraphQLError ? 'BAD_REQUEST' : 'INTERNAL_SERVER_ERROR';
  extensions.http ??= { status: status ?? statusByCode[String(extensions.code ?? fallback)] ?? 400 };
  const { nodes, source, positions, path } = error;
  return new GraphQLError(error.message, { nodes, source, positions, path, originalError: error, extensions });
}

export function badRequest(message: string, status?: number): GraphQLError {
  return requestError(new GraphQLError(message), 'BAD_REQUEST', status);
}
