import { startCluster } from './data/dataset.js';
import { parseOptions } from './options.js';
import { fromRoot, runNode } from './programs.js';
import { describeSetup, writeToDocs } from './report/docs.js';
import { memory } from './runs/memory.js';
import { race } from './runs/race.js';
import { result } from './runs/result.js';
import { rows } from './runs/rows.js';
import { rules } from './runs/rules.js';
import { startup } from './runs/startup.js';

const runs = { race, rows, result, rules, memory, startup };

const options = parseOptions();
const started = Date.now();

function fail(error: unknown): void {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}

async function main(): Promise<void> {
  if (!options.source) {
    console.error('Building cladeql, if it has changed…');
    await runNode([fromRoot('scripts/build.mjs'), '--if-stale']);
  }
  const bench = { options, cluster: await startCluster(options) };
  try {
    const setup = describeSetup(bench);
    console.log(setup);
    for (const name of options.runs) {
      // One run's failure does not cost the others their minutes.
      const findings = await runs[name](bench).catch(fail);
      if (!findings) continue;
      console.log(`\n## ${name} (at ${Math.round((Date.now() - started) / 1000)} s)\n\n${findings.markdown}\n`);
      if (options.write) writeToDocs(name, findings);
      if (options.write && name === 'race') writeToDocs('setup', { markdown: setup });
    }
  } finally {
    await bench.cluster.close();
  }
}

// PostgreSQL and the servers end with this process, but only if it exits in an orderly way.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));

await main().catch(fail);
