import 'reflect-metadata';
import type { Config } from 'cladeql';
import type { TestAppOptions } from 'cladeql/testing';
import { openTestApp } from '../../src/testing/create-test-app.js';

/**
 * `createTestApp` of `cladeql/testing`, on the server at TEST_DATABASE_URL when that is set. When it is a pooler's,
 * TEST_DIRECT_DATABASE_URL is the server behind it. `internals` has the database, the engine and the settings.
 */
export function createTestApp<Viewer = unknown>(config: Config<Viewer>, options: TestAppOptions<Viewer> = {}) {
  return openTestApp(config, {
    databaseUrl: process.env.TEST_DATABASE_URL || undefined,
    directUrl: process.env.TEST_DIRECT_DATABASE_URL || undefined,
    ...options,
  });
}

export type TestApp<Viewer = unknown> = Awaited<ReturnType<typeof createTestApp<Viewer>>>;
