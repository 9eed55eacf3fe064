import base from './jest.config.js';

/** Slow end-to-end checks that need the registry, a browser or outside data. CI runs them; `npm test` does not. */
export default {
  ...base,
  roots: ['<rootDir>/checks'],
  maxWorkers: 1,
  workerIdleMemoryLimit: undefined,
  testTimeout: 600_000,
};
