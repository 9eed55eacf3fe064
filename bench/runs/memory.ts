import { contestants } from '../contestants/contestants.js';
import { withEntrants } from '../measure/entrant.js';
import { applyLoad, encode } from '../measure/load.js';
import { count, megabytes, table, verdict } from '../report/markdown.js';
import { type Bench, type Findings, firstDataset } from './run.js';

const checkpoints = 5;

const messageFields = ['creationDate', 'locationIp', 'browserUsed', 'content', 'length'];
const personFields = ['firstName', 'lastName', 'gender', 'birthday', 'creationDate', 'locationIp', 'browserUsed'];

/** The alias makes every document new, and the 4,096 choices of columns do the same for far more SQL than is cached. */
function distinctOperation(number: number, id: string): string {
  const chosen = (fields: string[], bits: number): string => fields.filter((_, bit) => (bits >> bit) & 1).join(' ');
  const creator = `creator { id ${chosen(personFields, number >> messageFields.length)} }`;
  return JSON.stringify({
    query: `{ m${number}: message(id: "${id}") { ${chosen(messageFields, number)} ${creator} } }`,
  });
}

/** Memory across many distinct operations, which fill every cache. */
export async function memory(bench: Bench): Promise<Findings> {
  const { options } = bench;
  const dataset = await firstDataset(bench);
  const { messages } = dataset.samples;

  return withEntrants([[contestants.cladeql, dataset]], options, async ([entrant]) => {
    const { server } = entrant!;
    const readings: { sent: number; resident: number; heap: number }[] = [];
    let sent = 0;
    for (let checkpoint = 1; checkpoint <= checkpoints; checkpoint++) {
      const next = (): Buffer | undefined =>
        sent < (options.operations * checkpoint) / checkpoints
          ? encode(distinctOperation(sent, messages[sent++ % messages.length]!.id), '1')
          : undefined;
      await applyLoad({ port: server.port, connections: options.connections, next });
      readings.push({ sent, resident: (await server.probe('usage')).resident, heap: await server.probe('liveHeap') });
    }

    const isSmall = readings.every(({ resident }) => resident < 250e6);
    const isFlat = readings.at(-1)!.heap <= readings[0]!.heap * 1.1;
    return {
      markdown: table(
        ['Distinct operations', ...readings.map((reading) => count(reading.sent)), 'Target'],
        [
          ['Resident', ...readings.map(({ resident }) => megabytes(resident)), `under 250 MB: ${verdict(isSmall)}`],
          ['Heap after collection', ...readings.map(({ heap }) => megabytes(heap)), `within 10%: ${verdict(isFlat)}`],
        ],
      ),
    };
  });
}
