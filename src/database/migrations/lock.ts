import { setTimeout as sleep } from 'node:timers/promises';
import type { EntityManager } from '@mikro-orm/postgresql';
import type { Database } from '../database.js';
import { atomically } from './converge.js';

/** The bytes of "cladeql". Servers of different releases must agree on it. */
export const lockKey = 0x636c616465716cn;

/** Gives `work` the database's tables to itself, as far as other cladeql processes go. */
export function withSchemaLock<T>(database: Database, work: (em: EntityManager) => Promise<T>): Promise<T> {
  return database.maintain(async (em, { pooled }) => {
    // Through a pooler only a transaction stays on one server session, and so only its lock can be trusted.
    if (pooled) return atomically(em, () => acquire(em, 'pg_try_advisory_xact_lock').then(() => work(em)));
    await acquire(em, 'pg_try_advisory_lock');
    try {
      return await work(em);
    } finally {
      // This fails only when the connection is lost, and the lock with it.
      await em.execute(`select pg_advisory_unlock(${lockKey})`).catch(() => undefined);
    }
  });
}

/** A blocking call would hold a snapshot, and deadlock with the holder's `create index concurrently`. */
async function acquire(em: EntityManager, attempt: string): Promise<void> {
  while ((await em.execute(`select 1 where ${attempt}(${lockKey})`)).length === 0) await sleep(100);
}
