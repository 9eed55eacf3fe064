import { Command, InvalidArgumentError } from 'commander';
import { type ContestantName, contestantNames } from './contestants/contestants.js';
import { type WorkloadName, workloadNames } from './workloads.js';

export const runNames = ['race', 'rows', 'result', 'rules', 'memory', 'startup'] as const;
export type RunName = (typeof runNames)[number];

export interface Options {
  readonly runs: readonly RunName[];
  readonly contestants: readonly ContestantName[];
  readonly workloads: readonly WorkloadName[];
  readonly size: readonly number[];
  readonly ldbc?: string;
  readonly rounds: number;
  readonly seconds: number;
  readonly warmUp: number;
  readonly connections: number;
  readonly pool: number;
  readonly operations: number;
  readonly keep?: boolean;
  readonly source?: boolean;
  readonly profile?: boolean;
  readonly sql?: boolean;
  readonly write: boolean;
}

function names(known: readonly string[]): (list: string) => string[] {
  return (list) => {
    const unknown = list.split(',').find((name) => !known.includes(name));
    if (unknown !== undefined) throw new InvalidArgumentError(`"${unknown}" is not one of ${known.join(', ')}.`);
    return known.filter((name) => list.split(',').includes(name));
  };
}

function atLeast(least: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    const whole = Number.isInteger(least);
    if (Number.isFinite(value) && value >= least && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number of at least ${least}.`);
  };
}

export function parseOptions(): Options {
  const sizes = (list: string): number[] => list.split(',').map(atLeast(10_000));
  const command = new Command('npm run bench --')
    .option('--runs <names>', 'what to measure', names(runNames), [...runNames])
    .option('--contestants <names>', 'who races', names(contestantNames), [...contestantNames])
    .option('--workloads <names>', 'what they are asked', names(workloadNames), [...workloadNames])
    .option('--size <messages>', 'generated databases to race on', sizes, [100_000, 1_000_000])
    .option('--ldbc <folder>', 'use these LDBC files in place of generated rows')
    .option('--rounds <count>', 'interleaved rounds', atLeast(1), 3)
    .option('--seconds <seconds>', 'length of a round', atLeast(0.1), 1.2)
    .option('--warm-up <seconds>', 'untimed load before the rounds of each workload', atLeast(0.1), 1.5)
    .option('--connections <count>', 'concurrent clients', atLeast(1), 16)
    .option('--pool <count>', "each server's database connections", atLeast(1), 10)
    .option('--operations <count>', 'distinct operations in the memory run', atLeast(10), 100_000)
    .option('--keep', 'keep the databases for the next run with --keep')
    .option('--source', 'run cladeql from src/ with no build')
    .option('--profile', "after each workload's race, profile cladeql and print where its time goes")
    .option('--sql', 'print the statements that each contestant runs')
    .option('--write', 'write the results into docs/benchmark.md, as a run with no other option does')
    .parse();

  const options = command.opts<Options>();
  const given = Object.keys(options).filter((name) => command.getOptionValueSource(name) === 'cli');
  // Choosing contestants is choosing the race: the other runs are of cladeql alone.
  const onlyRace = !given.includes('runs') && (given.includes('contestants') || given.includes('workloads'));
  return {
    ...options,
    runs: onlyRace ? ['race'] : options.runs,
    write: given.includes('write') || given.every((name) => name === 'keep'),
  };
}
