import { createHash } from 'node:crypto';
import { arrayText } from '../scalars/column-text.js';
import type { Write } from './write.js';

/** PostgreSQL has room for a few thousand locks, so the names of one kind share this many. */
const LOCKS_OF_A_KIND = 256;

const hash = (text: string): number => createHash('sha1').update(text).digest().readInt32BE();

/** Takes turns with every other write that asks for one of these names, until the transaction ends. */
export async function takeTurns(
  write: Write,
  names: readonly (readonly [kind: string, name: string])[],
): Promise<void> {
  const ids = names.map(
    ([kind, name]) => (BigInt(hash(`cladeql ${kind}`)) << 32n) + BigInt(Math.abs(hash(name)) % LOCKS_OF_A_KIND),
  );
  // In one order, so that two writes cannot each hold what the other waits for.
  const sorted = [...new Set(ids.map(String))].sort();
  await write.run(
    (builder) => `select pg_advisory_xact_lock(id) from unnest(${builder.bind(arrayText(sorted), 'bigint[]')}) id`,
  );
}
