import { contestants } from '../contestants/contestants.js';
import { type Lane, laneOf, withEntrants } from '../measure/entrant.js';
import { applyLoad } from '../measure/load.js';
import { runRounds } from '../measure/rounds.js';
import { megabytes, milliseconds, table, times, verdict } from '../report/markdown.js';
import { type Bench, type Findings, firstDataset } from './run.js';

/** Ten times the result: the feed with 100 messages and with 1,000. */
export async function result(bench: Bench): Promise<Findings> {
  const { options } = bench;
  return withEntrants([[contestants.cladeql, await firstDataset(bench)]], options, async ([entrant]) => {
    const lanes = [await laneOf(entrant!, 'feed', 100), await laneOf(entrant!, 'feed', 1000)] as const;
    const [small, large] = await runRounds(lanes, { ...options, connections: 1, seconds: options.seconds / 2 });
    const line = (title: string, show: (value: number) => string, few: number, many: number): string[] => [
      title,
      ...[show(few), show(many), times(many / few), verdict(many / few <= 10)],
    ];
    return {
      markdown: table(
        ['Feed, one client', '100 messages', '1,000 messages', 'Ratio', 'At most 10×'],
        [
          line('p50', milliseconds, small!.p50, large!.p50),
          line('Heap allocated for a request', megabytes, await allocated(lanes[0]), await allocated(lanes[1])),
        ],
      ),
    };
  });
}

async function allocated({ server, sendFor }: Lane): Promise<number> {
  await server.probe('startAllocations');
  const { latencies } = await applyLoad({ port: server.port, connections: 1, next: sendFor(0.5) });
  return (await server.probe('stopAllocations')) / latencies.length;
}
