import { cladeqlWithRules, contestants } from '../contestants/contestants.js';
import { laneOf, withEntrants } from '../measure/entrant.js';
import { runRounds } from '../measure/rounds.js';
import { expectSameData } from '../measure/same-data.js';
import { count, table, verdict } from '../report/markdown.js';
import { workloadTitles } from '../workloads.js';
import { type Bench, type Findings, firstDataset } from './run.js';

/** The cost of row rules: the same requests with and without them. */
export async function rules(bench: Bench): Promise<Findings> {
  const { options } = bench;
  const dataset = await firstDataset(bench);
  const pairs = [contestants.cladeql, cladeqlWithRules].map((contestant) => [contestant, dataset] as const);

  return withEntrants(pairs, options, async (entrants) => {
    const lines: string[][] = [];
    for (const workload of options.workloads.filter((name) => ['one', 'feed', 'nested'].includes(name))) {
      const lanes = await Promise.all(entrants.map((entrant) => laneOf(entrant, workload)));
      await expectSameData(lanes);
      const [open, ruled] = (await runRounds(lanes, options)).map(({ throughput }) => throughput) as [number, number];
      const cost = Math.round(100 * (1 - ruled / open));
      lines.push([workloadTitles[workload], count(open), count(ruled), `${cost}%`, verdict(cost <= 20)]);
    }
    return { markdown: table(['Requests a second', 'No rules', 'Row rules', 'Cost', 'At most 20%'], lines) };
  });
}
