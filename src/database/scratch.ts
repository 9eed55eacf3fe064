import { randomBytes } from 'node:crypto';
import { command } from './connection/job.js';
import type { Pool } from './connection/pool.js';

/** An empty database that is thrown away after use. */
export interface Scratch {
  readonly pool: Pool;
  readonly close: () => Promise<void>;
}

/**
 * Makes one on the server, which has the project's version, extensions and roles. Gives undefined when the server
 * does not let us.
 */
export async function scratchOnServer(
  maintenance: Pool,
  poolFor: (database: string) => Pool,
): Promise<Scratch | undefined> {
  const name = `cladeql_scratch_${randomBytes(6).toString('hex')}`;
  const pool = poolFor(name);
  const close = async (): Promise<void> => {
    await pool.close();
    await command(maintenance, `drop database if exists ${name} with (force)`);
  };
  try {
    await command(maintenance, `create database ${name}`);
    await command(pool, 'select 1');
    return { pool, close };
  } catch {
    await close().catch(() => undefined);
    return undefined;
  }
}
