import type { Options } from '../options.js';
import type { Lane } from './entrant.js';
import { applyLoad, type Timing } from './load.js';

export interface Figures {
  /** Requests a second: the median round, and the slowest and fastest. */
  readonly throughput: number;
  readonly range: readonly [number, number];
  /** Milliseconds, over the responses of all rounds. */
  readonly p50: number;
  readonly p99: number;
  /** Milliseconds of the server's processor time for each request, without the database's. */
  readonly cpu: number;
  /** Bytes: the most seen at the end of a round. */
  readonly resident: number;
}

type Plan = Pick<Options, 'rounds' | 'seconds' | 'warmUp' | 'connections'>;

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)] ?? NaN;
}

function run(lane: Lane, { connections }: Plan, seconds: number): Promise<Timing> {
  return applyLoad({ port: lane.server.port, connections, next: lane.sendFor(seconds) });
}

export async function warmUp(lanes: readonly Lane[], plan: Plan): Promise<void> {
  for (const lane of lanes) await run(lane, plan, plan.warmUp);
}

/** Warms each lane, then times them in turn. Each round starts one lane later, so drift favours none. */
export async function runRounds(lanes: readonly Lane[], plan: Plan): Promise<Figures[]> {
  await warmUp(lanes, plan);

  const tallies = lanes.map((lane) => ({
    lane,
    rates: [] as number[],
    latencies: [] as number[],
    cpu: 0,
    resident: 0,
  }));
  for (let turn = 0; turn < plan.rounds * lanes.length; turn++) {
    const tally = tallies[(turn + Math.floor(turn / lanes.length)) % lanes.length]!;
    const before = await tally.lane.server.probe('usage');
    const { seconds, latencies } = await run(tally.lane, plan, plan.seconds);
    const after = await tally.lane.server.probe('usage');
    tally.rates.push(latencies.length / seconds);
    tally.latencies = tally.latencies.concat(latencies);
    tally.cpu += after.cpu - before.cpu;
    tally.resident = Math.max(tally.resident, after.resident);
  }

  return tallies.map(({ rates, latencies, cpu, resident }) => ({
    throughput: percentile(rates, 0.5),
    range: [Math.min(...rates), Math.max(...rates)],
    p50: percentile(latencies, 0.5),
    p99: percentile(latencies, 0.99),
    cpu: cpu / latencies.length,
    resident,
  }));
}
