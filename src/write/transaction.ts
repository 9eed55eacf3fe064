import { setTimeout as sleep } from 'node:timers/promises';
import { type ExecutionResult, GraphQLError, locatedError } from 'graphql';
import type { Session } from '../database/database.js';
import { CodedError } from '../errors/coded-error.js';
import { codeOf } from '../errors/thrown.js';
import type { Scope } from '../request/scope.js';
import { journalled, journalOf } from './changes.js';
import { explain, isTransient } from './database-errors.js';

const MAX_ATTEMPTS = 5;

/** One try at an operation or a repository call. */
interface Attempt {
  /** What waits for the current field's result to be complete. */
  deferred: (() => Promise<void>) | undefined;
  /** A custom mutation may have done what no rollback undoes. */
  isRepeatable: boolean;
  /** A row was created because its key found none, which a plain create elsewhere may have made untrue. */
  mayHaveRaced: boolean;
  readonly isOperation: boolean;
}

const attempts = new WeakMap<Session, Attempt>();

/** Carries a failed result out through the rollback. */
class Failed extends Error {
  constructor(readonly errors: readonly GraphQLError[]) {
    super('The operation failed.');
  }
}

function rootCause(error: unknown): unknown {
  const inner = error instanceof GraphQLError ? (error.originalError ?? error.cause) : undefined;
  return inner ? rootCause(inner) : error;
}

async function withRetries<T>(scope: Scope, isOperation: boolean, work: () => Promise<T>): Promise<T> {
  const { session } = scope;
  for (let count = 1, hasRaced = false; ; count++) {
    const attempt: Attempt = { deferred: undefined, isRepeatable: true, mayHaveRaced: false, isOperation };
    attempts.set(session, attempt);
    try {
      return await journalled(scope, (beforeCommit) =>
        session.transaction(async () => {
          const result = await work();
          await beforeCommit();
          return result;
        }),
      );
    } catch (error) {
      const causes = (error instanceof Failed ? error.errors : [error]).map(rootCause);
      const lostRace: boolean = attempt.mayHaveRaced && !hasRaced && causes.some((cause) => codeOf(cause) === '23505');
      if (!attempt.isRepeatable || count === MAX_ATTEMPTS || !(lostRace || causes.some(isTransient))) throw error;
      hasRaced ||= lostRace;
      scope.forget();
      if (!lostRace) await sleep(Math.random() * 10 * 2 ** count);
    } finally {
      attempts.delete(session);
    }
  }
}

/** Runs in the operation's transaction, or else in one of its own, as in a script. */
export async function inTransaction<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
  if (scope.session.inTransaction) return work();
  return withRetries(scope, false, work).catch((error: unknown) => {
    throw explain(scope, error);
  });
}

/** The same, but a failure undoes only this work, so that user code can catch it and go on. */
export async function inSavepoint<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
  // What the caller has not flushed yet must not be rolled back along with it.
  await scope.em.flush();
  if (!scope.session.inTransaction) return inTransaction(scope, work);
  const journal = journalOf(scope);
  const recorded = journal?.changes.length ?? 0;
  return scope.session.transaction(work).catch((error: unknown) => {
    journal?.truncate(recorded);
    throw error;
  });
}

export function mayHaveRaced({ session }: Scope): void {
  const attempt = attempts.get(session);
  if (attempt) attempt.mayHaveRaced = true;
}

/** Puts work off until the current field's result is complete. False when no operation of ours will see to it. */
export function defer({ session }: Scope, work: () => Promise<void>): boolean {
  const attempt = attempts.get(session);
  if (attempt?.isOperation) attempt.deferred = work;
  return !!attempt?.isOperation;
}

/** Before each mutation field, and after the last. Neither executor tells us when a field is complete. */
export async function finishField({ session }: Scope): Promise<void> {
  const attempt = attempts.get(session);
  const work = attempt?.deferred;
  if (attempt) attempt.deferred = undefined;
  await work?.();
}

export async function beginCustomMutation(scope: Scope): Promise<void> {
  await finishField(scope);
  const attempt = attempts.get(scope.session);
  if (attempt) attempt.isRepeatable = false;
}

/** Gives what the database refused to user code a code too. After one refusal it refuses everything, which is no news. */
function explainAll(scope: Scope, errors: readonly GraphQLError[]): GraphQLError[] {
  const news = errors.filter((error) => codeOf(rootCause(error)) !== '25P02');
  return (news.length > 0 ? news : errors).map((error) => {
    const explained = explain(scope, error.originalError);
    return explained === error.originalError ? error : locatedError(explained, error.nodes, error.path);
  });
}

/** If any field fails, nothing is stored and `data` is null. */
export async function inOneTransaction(scope: Scope, run: () => Promise<ExecutionResult>): Promise<ExecutionResult> {
  try {
    return await withRetries(scope, true, async () => {
      const result = await run();
      if (result.errors?.length) throw new Failed(result.errors);
      await finishField(scope).catch((error: unknown) => {
        throw new Failed([error as GraphQLError]);
      });
      return result;
    });
  } catch (error) {
    if (error instanceof Failed) return { errors: explainAll(scope, error.errors), data: null };
    // A deferred constraint, or a serialization failure, shows only at the commit.
    const explained = explain(scope, error);
    if (explained !== error && explained instanceof CodedError) return { errors: [explained], data: null };
    throw error;
  }
}
