/** fast-check's options for a seeded property. `PROPERTY_RUNS=20` runs twenty times as many, `PROPERTY_SEED` others. */
export function runs(count: number) {
  return {
    numRuns: Math.ceil(count * Number(process.env.PROPERTY_RUNS ?? 1)),
    seed: Number(process.env.PROPERTY_SEED ?? 20_240_229),
  };
}

/** For the test's own time limit, in milliseconds. */
export const PROPERTY_TIMEOUT = 120_000 * Math.max(1, Number(process.env.PROPERTY_RUNS ?? 1));
