import 'reflect-metadata';

export type { StatementRecord } from '../database/database.js';
export { createTestApp } from './create-test-app.js';
export type { TestApp, TestAppOptions, TestClient, TestResult } from './test-app.js';
