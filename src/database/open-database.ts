import type { EntityMetadata, EntitySchema } from '@mikro-orm/core';
import type { MikroORM } from '@mikro-orm/postgresql';
import { SetupError } from '../errors/setup-error.js';
import type { Connection } from './connection/connection.js';
import { hasCode } from './connection/faults.js';
import { command, unobserved } from './connection/job.js';
import { Listener } from './connection/listener.js';
import type { Pool } from './connection/pool.js';
import type { Replicas } from './connection/replicas.js';
import type { Database, Maintenance, Session, SessionOptions, StopListening } from './database.js';
import { EmbeddedEndpoint } from './embedded/embedded-endpoint.js';
import type { DatabaseOptions } from './options.js';
import { bindOrm, forkBound } from './orm/bind.js';
import { discover } from './orm/discover.js';
import { borrow, Lease, type LeaseOptions } from './orm/lease.js';
import { serverAddresses } from './orm/server-addresses.js';
import { createPools, type Pools } from './pools.js';
import { PooledSession, type SessionSource } from './session.js';

const pingPatience = 2_000;

/** Discovers the entities. Nothing connects, and PGlite is not loaded, until the first statement. */
export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const servers = serverAddresses(options);
  const orm = await discover(options, servers?.primary.schema);
  return new PooledDatabase(orm, createPools(options, servers), options);
}

class PooledDatabase implements Database, SessionSource {
  readonly primary: Pool;
  readonly replicas: Replicas | undefined;
  readonly embedded: boolean;
  readonly location: string;
  readonly hooked: boolean;
  readonly #pools: Pools;
  readonly #listener: Listener;
  readonly #options: DatabaseOptions;
  /** The one that `withEntities` was first called on. */
  readonly #origin: PooledDatabase;
  #claimant: MikroORM;
  #closing: Promise<void> | undefined;

  constructor(
    readonly orm: MikroORM,
    pools: Pools,
    options: DatabaseOptions,
    origin?: PooledDatabase,
  ) {
    this.#options = options;
    this.#origin = origin ?? this;
    this.#claimant = orm;
    this.primary = pools.primary;
    this.replicas = pools.replicas;
    this.embedded = pools.primary.endpoint.embedded;
    this.location = pools.primary.endpoint.location;
    this.hooked = orm.config.get('onReserveConnection') !== undefined;
    this.#pools = pools;
    this.#listener = origin ? origin.#listener : new Listener(pools.listening, options.logger);
    bindOrm(orm, () => this.lease(this.primary, { observer: unobserved }));
  }

  async connect(): Promise<void> {
    (await reserveOrExplain(this.primary)).release();
    await this.replicas?.start();
  }

  async ping(): Promise<boolean> {
    const { health } = this.#pools;
    if (this.embedded && health.busy) return true;
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, pingPatience, false)));
    const answer = command(health, 'select 1').then(
      () => true,
      () => false,
    );
    return Promise.race([answer, silence]).finally(() => clearTimeout(timer));
  }

  session(options: SessionOptions = unobserved): Session {
    return new PooledSession(this, options);
  }

  async lease(pool: Pool, options: LeaseOptions): Promise<Lease> {
    const connection = await pool.reserve(options.observer);
    try {
      if (this.hooked) await this.orm.config.get('onReserveConnection')?.(borrow(connection));
      return new Lease(connection, options);
    } catch (error) {
      connection.release();
      throw error;
    }
  }

  listen(
    channel: string,
    onMessage: (payload: string) => void,
    onGap: () => void,
    onLoss?: () => void,
  ): Promise<StopListening> {
    return this.#listener.listen({ channel, onMessage, onGap, onLoss });
  }

  maintain<T>(work: Maintenance<T>): Promise<T> {
    return this.#maintain(this.#pools.maintenance, work);
  }

  async scratch<T>(work: Maintenance<T>): Promise<T> {
    // The embedded database is left closed, so that `dev` may have it meanwhile.
    if (!this.embedded) (await reserveOrExplain(this.#pools.maintenance)).release();
    const scratch = await this.#pools.scratch();
    try {
      return await this.#maintain(scratch.pool, work);
    } finally {
      await scratch.close();
    }
  }

  async withEntities(entities: readonly EntitySchema[], adjust: (meta: EntityMetadata) => void): Promise<Database> {
    const { orm: given = {}, entities: listed } = this.#options;
    const discovery: NonNullable<typeof given.discovery> = {
      ...given.discovery,
      onMetadata: (meta, platform) => {
        adjust(meta);
        return given.discovery?.onMetadata?.(meta, platform);
      },
    };
    const options = { ...this.#options, entities: [...listed, ...entities], orm: { ...given, discovery } };
    const orm = await discover(options, this.orm.config.get('schema'));
    // Discovery claims the classes, which running requests still use as they were.
    const claimant = this.#origin.#claimant;
    claimant.getMetadata().decorate(claimant.em);
    return new PooledDatabase(orm, this.#pools, options, this.#origin);
  }

  claimClasses(): void {
    this.#origin.#claimant = this.orm;
    this.orm.getMetadata().decorate(this.orm.em);
  }

  async dump(): Promise<Blob> {
    const { endpoint } = this.primary;
    if (!(endpoint instanceof EmbeddedEndpoint)) throw new SetupError('Only the embedded database can be dumped.');
    return this.maintain(() => endpoint.dump());
  }

  close(): Promise<void> {
    this.#listener.close();
    return (this.#closing ??= this.#pools.close().then(() => this.orm.close()));
  }

  async #maintain<T>(pool: Pool, work: Maintenance<T>): Promise<T> {
    const connection = await reserveOrExplain(pool);
    connection.statementTimeout = 0;
    try {
      return await work(
        forkBound(this.orm, () => Promise.resolve(borrow(connection))),
        connection,
      );
    } finally {
      connection.release();
    }
  }
}

/** Clients are told only that the database is unavailable. Whoever starts the server is told why. */
function reserveOrExplain(pool: Pool): Promise<Connection> {
  return pool.reserve().catch((error: unknown) => {
    if (!hasCode(error, 'UNAVAILABLE')) throw error;
    throw error.cause instanceof SetupError ? error.cause : new SetupError(error.message, { cause: error });
  });
}
