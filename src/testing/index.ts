import 'reflect-metadata';

export { createTestApp } from './create-test-app.js';
export type { TestApp, TestAppOptions, TestClient, TestResult } from './test-app.js';
