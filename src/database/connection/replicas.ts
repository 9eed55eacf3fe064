import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../../errors/thrown.js';
import { command, type Runner } from './job.js';
import type { Pool } from './pool.js';

const pollInterval = 250;
/** A replica that is further behind than this many milliseconds serves nobody. */
const longestLag = 30_000;

interface Replica {
  readonly pool: Pool;
  /** How far it has replayed the primary's log. Undefined while it is not known to be up. */
  replayed: bigint | undefined;
  /** Where the primary was when the replica last caught up with the goal before. */
  goal: { readonly position: bigint; readonly since: number } | undefined;
  reported: boolean;
}

/** The position in the write-ahead log that covers every commit so far, as a decimal number. */
export async function writePosition(primary: Runner): Promise<string> {
  const { rows } = await command(primary, "select (pg_current_wal_insert_lsn() - '0/0')::text as position");
  return String(rows[0]?.position);
}

/** Follows each replica's progress in the background, so that choosing one costs no round trip. */
export class Replicas {
  readonly #replicas: readonly Replica[];
  readonly #polling = new Set<Replica | Pool>();
  #primaryPosition = 0n;
  #clock: NodeJS.Timeout | undefined;
  #turn = 0;
  #closed = false;

  constructor(
    private readonly primary: Pool,
    pools: readonly Pool[],
    private readonly logger: Logger | undefined,
  ) {
    this.#replicas = pools.map((pool) => ({ pool, replayed: undefined, goal: undefined, reported: false }));
  }

  /** Resolves when each replica has been asked once, or after a second: a dead one must not hold up the start. */
  async start(): Promise<void> {
    if (this.#clock || this.#closed) return;
    this.#clock = setInterval(() => void this.#pollAll(), pollInterval).unref();
    await Promise.race([this.#pollAll(), sleep(1_000, undefined, { ref: false })]);
  }

  /** A replica that has seen the write at `readAfter`, else the primary. */
  choose(readAfter: string | undefined): Pool {
    if (!this.#clock) void this.start();
    if (readAfter && !/^\d{1,20}$/.test(readAfter)) return this.primary;
    const needed = BigInt(readAfter ?? 0);
    const fit = this.#replicas.filter(({ replayed }) => replayed !== undefined && replayed >= needed);
    return fit[this.#turn++ % fit.length]?.pool ?? this.primary;
  }

  /** Takes a replica out of use until it answers a poll again. */
  suspend(pool: Pool, cause: unknown): void {
    const replica = this.#replicas.find((candidate) => candidate.pool === pool);
    if (!replica || this.#closed) return;
    replica.replayed = undefined;
    if (replica.reported) return;
    replica.reported = true;
    const reason = messageOf((cause as Error).cause ?? cause);
    this.logger?.warn(`The replica ${pool.endpoint.location} is out of use: ${reason}`);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#clock);
    await Promise.all(this.#replicas.map(({ pool }) => pool.close()));
  }

  #pollAll(): Promise<unknown> {
    const primary = this.#alone(this.primary, async () => {
      // While the primary is down its last position stands, and the replicas go on serving.
      this.#primaryPosition = await writePosition(this.primary).then(BigInt, () => this.#primaryPosition);
    });
    const replicas = this.#replicas.map((replica) =>
      this.#alone(replica, () => this.#poll(replica).catch((error: unknown) => this.suspend(replica.pool, error))),
    );
    return Promise.all([primary, ...replicas]);
  }

  async #alone(subject: Replica | Pool, poll: () => Promise<void>): Promise<void> {
    if (this.#polling.has(subject)) return;
    this.#polling.add(subject);
    await poll();
    this.#polling.delete(subject);
  }

  async #poll(replica: Replica): Promise<void> {
    const sql = "select (pg_last_wal_replay_lsn() - '0/0')::text as position where pg_is_in_recovery()";
    const [row] = (await command(replica.pool, sql)).rows;
    if (!row) throw new Error('It is not a streaming replica.');
    const replayed = BigInt(String(row.position));
    const now = performance.now();
    // An idle primary's position can lie just past the header of a page on which nothing is written yet.
    if (!replica.goal || replayed + 64n >= replica.goal.position)
      replica.goal = { position: this.#primaryPosition, since: now };
    if (now - replica.goal.since > longestLag) throw new Error(`It is more than ${longestLag / 1_000} s behind.`);
    if (replica.reported) this.logger?.info(`The replica ${replica.pool.endpoint.location} is in use again.`);
    replica.replayed = replayed;
    replica.reported = false;
  }
}
