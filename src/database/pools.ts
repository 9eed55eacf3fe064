import { defaultLimits } from '../config/limits.js';
import type { Address } from './connection/address.js';
import type { Connection } from './connection/connection.js';
import { Pool, type PoolOptions } from './connection/pool.js';
import { Replicas } from './connection/replicas.js';
import { ServerEndpoint } from './connection/server-endpoint.js';
import { EmbeddedEndpoint } from './embedded/embedded-endpoint.js';
import { Housekeeping } from './embedded/housekeeping.js';
import type { DatabaseOptions } from './options.js';
import { borrow } from './orm/lease.js';
import { ormTypeParsers, type ServerAddresses } from './orm/server-addresses.js';
import { type Scratch, scratchOnServer } from './scratch.js';

/** Every way to the data. None has connected yet. On the embedded database they are all one pool. */
export interface Pools {
  readonly primary: Pool;
  readonly replicas: Replicas | undefined;
  /** One connection, so that a busy primary pool does not look like a dead server. */
  readonly health: Pool;
  /** One connection, past any pooler. */
  readonly listening: Pool;
  /** Past any pooler, with no statement timeout. */
  readonly maintenance: Pool;
  scratch(): Promise<Scratch>;
  close(): Promise<void>;
}

export function createPools(options: DatabaseOptions, servers: ServerAddresses | undefined): Pools {
  const { orm = {}, settings = {}, limits = {}, logger } = options;
  const { onCreateConnection } = orm;
  const common: PoolOptions = {
    statementTimeout: limits.statementTimeout ?? defaultLimits.statementTimeout,
    connectionTimeout: limits.connectionTimeout ?? defaultLimits.connectionTimeout,
    size: settings.poolSize ?? orm.pool?.max ?? 10,
    keep: orm.pool?.min ?? 1,
    idleTimeout: orm.pool?.idleTimeoutMillis || 60_000,
    preparedStatements: settings.preparedStatements ?? true,
    logger,
    onCreate: onCreateConnection && ((connection: Connection) => onCreateConnection(borrow(connection))),
  };
  return servers ? serverPools(servers, common) : embeddedPools(options, common);
}

function embeddedPool({ dataDir, dump }: Pick<DatabaseOptions, 'dataDir' | 'dump'>, common: PoolOptions): Scratch {
  const { connectionTimeout } = common;
  const endpoint = new EmbeddedEndpoint({ dataDir, dump, types: ormTypeParsers(), connectionTimeout });
  const housekeeping = new Housekeeping();
  const onCreate = async (connection: Connection): Promise<void> => {
    await common.onCreate?.(connection);
    housekeeping.start(pool);
  };
  const pool: Pool = new Pool(endpoint, { ...common, size: 1, keep: 1, onCreate });
  const close = async (): Promise<void> => {
    housekeeping.stop();
    await pool.close();
    await endpoint.close();
  };
  return { pool, close };
}

function embeddedPools(options: DatabaseOptions, common: PoolOptions): Pools {
  const { pool, close } = embeddedPool(options, common);
  const scratch = (): Promise<Scratch> => Promise.resolve(embeddedPool({}, common));
  return { primary: pool, replicas: undefined, health: pool, listening: pool, maintenance: pool, scratch, close };
}

function serverPools(servers: ServerAddresses, common: PoolOptions): Pools {
  const types = ormTypeParsers();
  const pool = (address: Address, overrides: Partial<PoolOptions> = {}): Pool => {
    const options = { ...common, ...overrides };
    return new Pool(
      new ServerEndpoint({ types, connectionTimeoutMillis: options.connectionTimeout, ...address }),
      options,
    );
  };
  const single = { size: 1, keep: 1, statementTimeout: 2_000 };
  const primary = pool(servers.primary);
  const health = pool(servers.primary, single);
  const listening = pool(servers.direct, single);
  const maintenance = pool(servers.direct, { size: 10, keep: 0, idleTimeout: 1_000, statementTimeout: 0 });
  const replicaPools = servers.replicas.map((address) => pool(address));
  const replicas = replicaPools.length > 0 ? new Replicas(primary, replicaPools, common.logger) : undefined;
  const close = async (): Promise<void> => {
    await Promise.all([replicas?.close(), ...[primary, health, listening, maintenance].map((each) => each.close())]);
  };
  const scratch = async (): Promise<Scratch> =>
    (await scratchOnServer(maintenance, (database) =>
      pool({ ...servers.direct, database }, { statementTimeout: 0 }),
    )) ?? embeddedPool({}, common);
  return { primary, replicas, health, listening, maintenance, scratch, close };
}
