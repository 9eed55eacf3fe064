import type { ExecutionResult } from 'graphql';
import type { Scope } from '../request/scope.js';

/** Carries a failed result out through the rollback. */
class Failed extends Error {
  constructor(readonly result: ExecutionResult) {
    super('The operation failed.');
  }
}

/** If any field fails, nothing is stored and `data` is null. */
export async function inOneTransaction(scope: Scope, run: () => Promise<ExecutionResult>): Promise<ExecutionResult> {
  try {
    return await scope.session.transaction(async () => {
      const result = await run();
      if (result.errors?.length) throw new Failed(result);
      return result;
    });
  } catch (error) {
    if (error instanceof Failed) return { errors: error.result.errors, data: null };
    throw error;
  }
}
