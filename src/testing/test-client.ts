import type { DocumentNode } from 'graphql';
import type { ExecuteOptions } from '../app/app.js';
import type { RunningApp } from '../app/running-app.js';
import type { StatementRecord } from '../database/database.js';
import type { TestClient, TestResult } from './test-app.js';

export function createTestClient<Viewer>(
  app: RunningApp<Viewer>,
  viewer: Viewer | null | undefined,
): TestClient<Viewer> {
  async function execute<Data>(
    query: string | DocumentNode,
    options: ExecuteOptions<Viewer> = {},
  ): Promise<TestResult<Data>> {
    const statements: StatementRecord[] = [];
    const result = await app.execute<Data>(query, {
      // Headers are given in order to test `access.viewer`, which the default viewer would bypass.
      viewer: options.headers ? undefined : viewer,
      ...options,
      onStatement: (statement) => statements.push(statement),
    });
    // As a client gets it, with no class instance or prototype-less object to trip an assertion.
    return { ...(JSON.parse(JSON.stringify(result)) as typeof result), statements };
  }

  async function data<Data>(query: string | DocumentNode, options?: ExecuteOptions<Viewer>): Promise<Data> {
    const result = await execute<Data>(query, options);
    if (result.errors) throw new Error(`The operation failed: ${JSON.stringify(result.errors, undefined, 2)}`);
    return result.data as Data;
  }

  return { execute, data };
}
