import { GraphQLError } from 'graphql';

export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE'
  | 'INTERNAL_SERVER_ERROR';

export type InputPath = readonly (string | number)[];

export interface InputFault {
  /** From the argument down, such as `['input', 'tags', 'connect', 0]`. */
  readonly path: InputPath;
  readonly message: string;
}

export interface CodedErrorOptions {
  readonly fields?: readonly InputFault[];
  /** Whether sending the same request again may succeed. */
  readonly retryable?: boolean;
  /** For the log; never sent to a client. */
  readonly cause?: unknown;
}

/** An error whose message is meant for the client. */
export class CodedError extends GraphQLError {
  constructor(
    readonly code: ErrorCode,
    message: string,
    { fields, retryable, cause }: CodedErrorOptions = {},
  ) {
    super(message, { extensions: { code, ...(fields && { fields }), ...(retryable && { retryable }) } });
    if (cause !== undefined) this.cause = cause;
  }
}

/** An error that points into the input. */
export function errorAt(code: ErrorCode, fields: readonly InputFault[], cause?: unknown): CodedError {
  const messages = fields.map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message));
  return new CodedError(code, messages.join(' '), { fields, cause });
}

export function badInput(fields: readonly InputFault[]): CodedError {
  return errorAt('BAD_USER_INPUT', fields);
}

/** A subscription goes on after it. */
export function missedEvents(): CodedError {
  const message = 'Some events may have been missed. Read again what this subscription keeps up to date.';
  const error = new CodedError('UNAVAILABLE', message, { retryable: true });
  error.extensions.missedEvents = true;
  return error;
}

export function limitExceeded(what: string, setting: string, limit: number): CodedError {
  return new CodedError('LIMIT_EXCEEDED', `${what} exceeds the limit of ${limit} (limits.${setting}).`);
}
