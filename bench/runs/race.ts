import { contestants } from '../contestants/contestants.js';
import type { Dataset } from '../data/dataset.js';
import { type Lane, laneOf, withEntrants } from '../measure/entrant.js';
import { profile } from '../measure/profile.js';
import { runRounds, warmUp } from '../measure/rounds.js';
import { expectSameData } from '../measure/same-data.js';
import { watchStatements } from '../measure/statements.js';
import type { Options } from '../options.js';
import { drawChart } from '../report/chart.js';
import { figuresTable, type Heat, type Race, ratiosTable } from '../report/race-tables.js';
import type { WorkloadName } from '../workloads.js';
import { allContents, type Bench, type Findings } from './run.js';

interface Field {
  readonly workload: WorkloadName;
  readonly lanes: readonly Lane[];
}

export async function race({ cluster, options }: Bench): Promise<Findings> {
  const races: Race[] = [];
  for (const contents of allContents(options)) races.push(await raceOn(await cluster.dataset(contents), options));

  const sections = races.map(
    ({ title, heats }) =>
      `### ${title}\n\n${ratiosTable(heats)}\n\n<details><summary>All figures</summary>\n\n${figuresTable(heats)}\n\n</details>`,
  );
  return { markdown: sections.join('\n\n'), chart: drawChart(races) };
}

async function raceOn(dataset: Dataset, options: Options): Promise<Race> {
  const pairs = options.contestants.map((name) => [contestants[name], dataset] as const);
  return withEntrants(pairs, options, async (entrants) => {
    const fields: Field[] = [];
    for (const workload of options.workloads) {
      const able = entrants.filter(({ contestant }) => !contestant.lacks?.includes(workload));
      const lanes = await Promise.all(able.map((entrant) => laneOf(entrant, workload)));
      if (lanes.length > 0) fields.push({ workload, lanes });
    }
    // A server's code takes seconds to be optimised, and most of it is shared by the reads.
    const reads = fields.filter(({ workload }) => workload !== 'create');
    for (const { lanes } of reads) await warmUp(lanes, options);

    const heats: Heat[] = [];
    for (const field of fields) {
      const seconds = reads.length > 2 && reads.includes(field) ? options.warmUp / 3 : options.warmUp;
      heats.push(await runHeat(field, { ...options, warmUp: seconds }));
    }
    await dataset.restore();
    return { title: dataset.title, heats };
  });
}

async function runHeat({ workload, lanes }: Field, options: Options): Promise<Heat> {
  const objects = await expectSameData(lanes);
  const figures = await runRounds(lanes, options);
  const statements = await watchStatements(lanes);
  const results = lanes.map(({ contestant }, index) => ({
    ...figures[index]!,
    contestant,
    statements: statements[index]!.reduce((sum, { calls }) => sum + calls, 0),
  }));

  const rates = results.map(({ contestant, throughput }) => `${contestant.title} ${Math.round(throughput)}/s`);
  console.error(`${workload}: ${rates.join(', ')}`);
  for (const [index, lane] of lanes.entries()) {
    for (const { text, calls, milliseconds } of options.sql ? statements[index]! : []) {
      console.error(`-- ${lane.contestant.title}: ${calls} a request, ${milliseconds.toFixed(2)} ms\n${text}\n`);
    }
    if (options.profile && lane.contestant === contestants.cladeql) {
      console.error(await profile(lane, workload, options.connections));
    }
  }
  return { workload, objects, results };
}
