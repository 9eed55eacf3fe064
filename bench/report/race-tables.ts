import { type Contestant, contestants } from '../contestants/contestants.js';
import type { Figures } from '../measure/rounds.js';
import { type WorkloadName, workloadTitles } from '../workloads.js';
import { count, megabytes, milliseconds, table, times, verdict } from './markdown.js';

export interface Result extends Figures {
  readonly contestant: Contestant;
  readonly statements: number;
}

/** One workload of a race. */
export interface Heat {
  readonly workload: WorkloadName;
  /** Rows in a response. */
  readonly objects: number;
  readonly results: readonly Result[];
}

export interface Race {
  readonly title: string;
  readonly heats: readonly Heat[];
}

export function ratiosTable(heats: readonly Heat[]): string {
  const rows = heats.map(({ workload, results }) => {
    const [ours, peer, usual, sql] = Object.values(contestants).map((contestant) =>
      results.find((result) => result.contestant === contestant),
    );
    const ratio = (
      other: Result | undefined,
      figure: 'throughput' | 'p99',
      meets?: (ratio: number) => boolean,
    ): string => {
      if (!ours || !other) return '–';
      const value = ours[figure] / other[figure];
      return meets && !meets(value) ? `${times(value)} ${verdict(false)}` : times(value);
    };
    const mustOutrunUsual = workload === 'feed' || workload === 'nested';
    return [
      workloadTitles[workload],
      ours ? count(ours.throughput) : '–',
      ratio(peer, 'throughput', (value) => value >= 1.5),
      ratio(peer, 'p99', (value) => value <= 1),
      ratio(usual, 'throughput', (value) => !mustOutrunUsual || value >= 8),
      ratio(sql, 'throughput'),
    ];
  });
  const headings = ['cladeql', 'Requests/s', '÷ PostGraphile', 'p99 ÷ PostGraphile', '÷ usual stack', '÷ hand-written'];
  return table(headings, rows);
}

export function figuresTable(heats: readonly Heat[]): string {
  const rows = heats.flatMap(({ workload, objects, results }) =>
    results.map((result, index) => [
      index === 0 ? `${workloadTitles[workload]} (${objects} rows)` : '',
      result.contestant.title,
      `${count(result.throughput)} (${result.range.map(count).join('–')})`,
      ...[result.p50, result.p99, result.cpu].map(milliseconds),
      count(result.statements),
      megabytes(result.resident),
    ]),
  );
  return table(
    ['Workload', 'Server', 'Requests/s (range)', 'p50', 'p99', 'Server CPU', 'Statements', 'Resident'],
    rows,
  );
}
