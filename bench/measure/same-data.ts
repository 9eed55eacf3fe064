import { deepStrictEqual } from 'node:assert';
import type { Lane } from './entrant.js';

const requestsCompared = 5;

/** Evens out spelling, and only that: fractional digits and offsets, view names, and the order of a row's tags. */
function normalise(value: unknown, key = ''): unknown {
  if (Array.isArray(value)) return value.map((item) => normalise(item));
  if (key === 'creationDate') return new Date(value as string).toISOString();
  if (key === '__typename') return (value as string).replace(/^Tagged/, '');
  if (key === 'tags') return (value as { nodes: { name: string }[] }).nodes.map(({ name }) => name).sort();
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, normalise(member, name)]));
}

function countObjects(value: unknown, key = ''): number {
  if (value === null || typeof value !== 'object') return 0;
  const isRow = !Array.isArray(value) && !('nodes' in value) && key !== '';
  return Object.entries(value).reduce((sum, [name, member]) => sum + countObjects(member, name), isRow ? 1 : 0);
}

/** Throws unless every lane gives the first one's data. Returns the mean number of rows in a result. */
export async function expectSameData(lanes: readonly Lane[]): Promise<number> {
  let objects = 0;
  for (let position = 0; position < requestsCompared; position++) {
    const results = await Promise.all(lanes.map(({ server, bodies }) => server.data(bodies[position]!)));
    const [expected, ...others] = results.map((result) => normalise(result));
    for (const [index, actual] of others.entries()) {
      try {
        deepStrictEqual(actual, expected);
      } catch (cause) {
        const titles = `${lanes[index + 1]!.contestant.title} (+) and ${lanes[0]!.contestant.title} (-)`;
        const difference = (cause as Error).message.slice(0, 3000);
        throw new Error(`${titles} disagree on ${lanes[0]!.bodies[position]}\n${difference}`, { cause });
      }
    }
    objects += countObjects(results[0]);
  }
  if (objects === 0) throw new Error(`There is no data for ${lanes[0]!.bodies[0]}`);
  return Math.round(objects / requestsCompared);
}
