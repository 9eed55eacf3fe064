import { type EntityManager, type MikroORM, PostgreSqlConnection, type PostgreSqlDriver } from '@mikro-orm/postgresql';
import { type Driver, PostgresDialect } from 'kysely';
import { CodedError } from '../../errors/coded-error.js';
import { quoteName } from '../../model/columns.js';
import { arrayText } from '../../scalars/column-text.js';
import { instantOf } from '../../scalars/dates.js';
import type { Lease } from './lease.js';

export type LeaseSource = () => Promise<Lease>;

const nothing = (): Promise<void> => Promise.resolve();

class LeasingDialect extends PostgresDialect {
  constructor(private readonly lease: LeaseSource) {
    super({ pool: () => Promise.reject(new Error('Connections come from leases.')) });
  }

  override createDriver(): Driver {
    const savepointCommand = (verb: string) => async (lease: Lease, name: string) => {
      await lease.control(`${verb} ${quoteName(name)}`);
    };
    return {
      init: nothing,
      destroy: nothing,
      acquireConnection: this.lease,
      releaseConnection: (lease: Lease) => Promise.resolve(lease.release()),
      beginTransaction: (lease: Lease, settings) => lease.begin(settings),
      commitTransaction: (lease: Lease) => lease.commit(),
      rollbackTransaction: (lease: Lease) => lease.rollback(),
      savepoint: savepointCommand('savepoint'),
      rollbackToSavepoint: savepointCommand('rollback to'),
      releaseSavepoint: savepointCommand('release'),
    };
  }
}

class LeasingConnection extends PostgreSqlConnection {
  constructor(
    orm: MikroORM,
    private readonly lease: LeaseSource,
  ) {
    super(orm.config);
    this.setMetadata(orm.getMetadata());
    // There is nothing to connect, and `ensureIndexes` must not run for every session.
    this.connected = true;
    this.getClient();
  }

  override createKyselyDialect(): PostgresDialect {
    return new LeasingDialect(this.lease);
  }
}

/** MikroORM's own stores the text NULL as null, trims spaces, garbles line breaks and writes dates in local time. */
function marshallArray(values: readonly unknown[]): string {
  const textOf = (value: unknown): string => (value instanceof Date ? instantOf(value) : String(value));
  return arrayText(values.map((value) => (value === null ? null : textOf(value))));
}

/** Makes `orm` itself, and whatever is forked from `orm.em`, take its connections from `lease`. */
export function bindOrm(orm: MikroORM, lease: LeaseSource): void {
  const convert = orm.driver.convertException.bind(orm.driver);
  Object.assign(orm.driver.getPlatform(), { marshallArray });
  Object.assign(orm.driver, {
    connection: new LeasingConnection(orm, lease),
    // MikroORM would wrap our errors in its own, which hides their code from clients.
    convertException: (error: Error) => (error instanceof CodedError ? error : convert(error)),
  });
}

/**
 * Forks an entity manager that takes its connections from `lease`, as do its own forks. A fork copies its parent's
 * driver and has no option for another, so the parent wears this one for the moment of the call.
 */
export function forkBound(orm: MikroORM, lease: LeaseSource): EntityManager {
  const shared = orm.driver;
  const driver = Object.create(shared, {
    connection: { value: new LeasingConnection(orm, lease) },
  }) as PostgreSqlDriver;
  Object.assign(orm.em, { driver });
  try {
    return orm.em.fork({ disableContextResolution: true, disableTransactions: false });
  } finally {
    Object.assign(orm.em, { driver: shared });
  }
}
