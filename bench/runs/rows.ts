import { contestants } from '../contestants/contestants.js';
import { laneOf, withEntrants } from '../measure/entrant.js';
import { runRounds } from '../measure/rounds.js';
import { milliseconds, table, times, verdict } from '../report/markdown.js';
import { workloadTitles } from '../workloads.js';
import type { Bench, Findings } from './run.js';

/** Ten times the rows: the latency of one client on two databases. */
export async function rows({ cluster, options }: Bench): Promise<Findings> {
  const size = options.size[0]!;
  const datasets = [await cluster.dataset(size), await cluster.dataset(size * 10)];
  const plan = { ...options, connections: 1, seconds: options.seconds / 3, warmUp: options.warmUp * 0.7 };
  const pairs = datasets.map((dataset) => [contestants.cladeql, dataset] as const);

  return withEntrants(pairs, options, async (entrants) => {
    const lines: string[][] = [];
    for (const workload of options.workloads.filter((name) => name !== 'create')) {
      const lanes = await Promise.all(entrants.map((entrant) => laneOf(entrant, workload)));
      const [small, large] = (await runRounds(lanes, plan)).map(({ p50 }) => p50) as [number, number];
      const ratio = large / small;
      lines.push([
        workloadTitles[workload],
        milliseconds(small),
        milliseconds(large),
        times(ratio),
        verdict(ratio <= 1.3),
      ]);
    }
    const headings = ['p50, one client', ...datasets.map(({ title }) => title), 'Ratio', 'At most 1.3×'];
    return { markdown: table(headings, lines) };
  });
}
