import { percentile } from '../measure/rounds.js';
import { Server } from '../measure/server.js';
import { cladeqlCommand, fromRoot } from '../programs.js';
import { milliseconds, table, verdict } from '../report/markdown.js';
import { type Bench, type Findings, firstDataset } from './run.js';

/** From starting a process to its first answer, on a model of 200 entities. */
export async function startup(bench: Bench): Promise<Findings> {
  const variables = { DATABASE_URL: new URL('/postgres', (await firstDataset(bench)).url).href };
  const programs = [
    [fromRoot('bench/contestants/orm-alone.mjs')],
    [...cladeqlCommand(bench.options), 'serve', '--config', fromRoot('bench/contestants/large-model.mjs')],
  ];
  const times: number[][] = [[], []];
  for (let round = 0; round < bench.options.rounds; round++) {
    for (const [index, args] of programs.entries()) {
      const start = performance.now();
      const server = await Server.start(args, variables);
      times[index]!.push(performance.now() - start);
      await server.stop();
    }
  }

  const [orm, cladeql] = times.map((values) => percentile(values, 0.5)) as [number, number];
  const limit = 3 * orm + 1000;
  return {
    markdown: table(
      ['200 entities', 'MikroORM alone', '`cladeql serve`', 'Three times MikroORM, plus a second'],
      [
        [
          'First answer',
          milliseconds(orm),
          milliseconds(cladeql),
          `${milliseconds(limit)}: ${verdict(cladeql < limit)}`,
        ],
      ],
    ),
  };
}
