import pg from 'pg';
import { CodedError } from '../../errors/coded-error.js';

export function unavailable(cause: unknown): CodedError {
  return new CodedError('UNAVAILABLE', 'The database is unavailable.', { retryable: true, cause });
}

export function waitedTooLong(milliseconds: number, embedded: boolean): CodedError {
  const message = `No database connection came free within ${milliseconds} ms (limits.connectionTimeout).`;
  const hint = ' The embedded database has one, which a transaction holds until it ends.';
  return new CodedError('UNAVAILABLE', embedded ? message + hint : message, { retryable: true });
}

export function ranTooLong(milliseconds: number, cause?: unknown): CodedError {
  const message = `A statement ran longer than the limit of ${milliseconds} ms (limits.statementTimeout).`;
  return new CodedError('LIMIT_EXCEEDED', message, { cause });
}

export function abandoned(cause?: unknown): CodedError {
  return new CodedError('UNAVAILABLE', 'The request was cancelled.', { retryable: true, cause });
}

/** Not retryable, since a second attempt might store the same thing twice. */
export function commitInDoubt(cause: unknown): CodedError {
  const message = 'The database connection was lost while committing. The write may or may not have been stored.';
  return new CodedError('UNAVAILABLE', message, { cause });
}

export function hasCode(error: unknown, code: CodedError['code']): error is CodedError {
  return error instanceof CodedError && error.code === code;
}

/** Whether the server will hang up after sending this error. Severities are translated, so codes are tried too. */
export function endsConnection(error: pg.DatabaseError): boolean {
  return error.severity === 'FATAL' || error.severity === 'PANIC' || /^(57P0|0800)/.test(error.code ?? '');
}

export function isServerError(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError;
}
