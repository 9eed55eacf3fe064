// Prints the passed, failed and skipped counts of a Jest report, or zeros for a step that made none.
import { existsSync, readFileSync } from 'node:fs';

const file = process.argv[2];
const report = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
const { numPassedTests = 0, numFailedTests = 0, numRuntimeErrorTestSuites = 0, numPendingTests = 0 } = report;
console.log([numPassedTests, numFailedTests + numRuntimeErrorTestSuites, numPendingTests].join(' '));
