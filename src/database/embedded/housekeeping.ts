import { command } from '../connection/job.js';
import type { Pool } from '../connection/pool.js';

const interval = 5_000;

/** `relpages` is the size at the last vacuum. Dead rows make a table grow too, so this finds churn as well as inserts. */
const grownTables = `select oid::regclass::text as name from pg_class
  where relkind = 'r' and pg_relation_size(oid) / current_setting('block_size')::int > relpages * 1.2 + 10`;

/**
 * Stands in for autovacuum, which PGlite lacks. Without it, space is never reused, and plans made for empty tables
 * would be kept for full ones.
 */
export class Housekeeping {
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  start(pool: Pool): void {
    if (this.#timer || this.#stopped) return;
    this.#timer = setTimeout(() => {
      // A round that fails is made up for by the next.
      void this.#vacuum(pool)
        .catch(() => undefined)
        .then(() => this.#timer?.refresh());
    }, interval).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  async #vacuum(pool: Pool): Promise<void> {
    for (const { name } of (await command(pool, grownTables)).rows) {
      const connection = await pool.reserve();
      connection.statementTimeout = 0;
      await command(connection, `vacuum (analyze) ${String(name)}`).finally(() => connection.release());
    }
  }
}
