import { fileURLToPath } from 'node:url';
import type { Contestant } from '../contestants/contestants.js';
import { cursorsDocument, documents } from '../contestants/documents.js';
import { plainCursors } from '../contestants/plain-cursors.js';
import type { Dataset } from '../data/dataset.js';
import type { Options } from '../options.js';
import { cladeqlCommand, typescript } from '../programs.js';
import { type Cursors, variablesOf, type WorkloadName } from '../workloads.js';
import { cycle, encode, type Load } from './load.js';
import { Server } from './server.js';

/** A contestant that is running on a dataset. */
export interface Entrant {
  readonly contestant: Contestant;
  readonly dataset: Dataset;
  readonly server: Server;
}

/** An entrant and the requests that it is to answer. */
export interface Lane extends Entrant {
  readonly bodies: readonly string[];
  readonly sendFor: (seconds: number) => Load['next'];
}

/** Runs `work` with a new server for each pair, and stops them all. */
export async function withEntrants<T>(
  pairs: readonly (readonly [Contestant, Dataset])[],
  options: Options,
  work: (entrants: Entrant[]) => Promise<T>,
): Promise<T> {
  const entrants: Entrant[] = [];
  try {
    for (const [contestant, dataset] of pairs) {
      const variables = { DATABASE_URL: dataset.url, POOL_SIZE: String(options.pool) };
      entrants.push({ contestant, dataset, server: await Server.start(commandOf(contestant, options), variables) });
    }
    return await work(entrants);
  } finally {
    await Promise.all(entrants.map(({ server }) => server.stop()));
  }
}

function commandOf({ program }: Contestant, options: Options): string[] {
  const path = (name: string): string => fileURLToPath(new URL(`../contestants/${name}`, import.meta.url));
  if ('config' in program) return [...cladeqlCommand(options), 'serve', '--config', path(program.config)];
  return [...(program.script.endsWith('.ts') ? typescript : []), path(program.script)];
}

export async function laneOf(entrant: Entrant, workload: WorkloadName, feedSize?: number): Promise<Lane> {
  const { contestant, dataset } = entrant;
  const query = contestant.dialect && documents(contestant.dialect, feedSize)[workload].replace(/\s+/g, ' ');
  const variableSets = await variablesOf(workload, dataset.samples, cursorsOf(entrant));
  const bodies = variableSets.map((variables) => JSON.stringify({ operationName: workload, query, variables }));
  const viewers = dataset.samples.messages.map(({ creator }) => creator);
  const requests = bodies.map((body, position) => encode(body, viewers[position % viewers.length]!));
  return { ...entrant, bodies, sendFor: cycle(requests) };
}

function cursorsOf({ contestant: { dialect, ownCursors }, dataset, server }: Entrant): Cursors {
  if (!dialect || !ownCursors) return plainCursors(dataset.pool);
  return async (list, offset, count) => {
    const query = cursorsDocument(dialect, list, offset, count);
    const data = await server.data<Record<typeof list, { edges: { cursor: string }[] }>>(JSON.stringify({ query }));
    return data[list].edges.map(({ cursor }) => cursor);
  };
}
