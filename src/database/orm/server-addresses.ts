import { createPostgreSqlTypeParsers } from '@mikro-orm/postgresql';
import pg from 'pg';
import { SetupError } from '../../errors/setup-error.js';
import { type Address, parseUrl, withoutBlanks } from '../connection/address.js';
import type { DatabaseOptions, OrmOptions } from '../options.js';

type OrmConnection = Pick<OrmOptions, 'clientUrl' | 'host' | 'port' | 'user' | 'password' | 'dbName' | 'driverOptions'>;

export interface ServerAddresses {
  readonly primary: Address;
  readonly direct: Address;
  readonly replicas: readonly Address[];
}

const textArray = 1009;

/** The parsers that MikroORM gives its own pool. */
export function ormTypeParsers(): pg.CustomTypesConfig {
  const types = new pg.TypeOverrides();
  const parseArray = types.getTypeParser(textArray) as unknown as (text: string) => string[];
  for (const [oid, parse] of Object.entries(createPostgreSqlTypeParsers(parseArray)))
    types.setTypeParser(Number(oid), parse);
  return types;
}

/** The servers that the options name, or undefined when the database is the embedded one. */
export function serverAddresses({
  url,
  orm = {},
  settings = {},
  embedded,
  dump,
}: DatabaseOptions): ServerAddresses | undefined {
  if (embedded || dump) return undefined;
  const own = fromOrm(orm, Boolean(url));
  if (!url && !own.host && !own.database) {
    if (!settings.directUrl && !settings.replicas?.length) return undefined;
    throw new SetupError('database.directUrl and database.replicas need a primary. Set DATABASE_URL.');
  }
  // MikroORM's own defaults, for a project that names only a database.
  const primary = url ? { ...own, ...parseUrl(url) } : { host: '127.0.0.1', user: 'postgres', ...own };
  return {
    primary,
    direct: settings.directUrl ? { ...own, ...parseUrl(settings.directUrl, 'database.directUrl') } : primary,
    replicas:
      settings.replicas?.map((replica, index) => ({ ...own, ...parseUrl(replica, `database.replicas[${index}]`) })) ??
      (url ? [] : (orm.replicas ?? []).map((replica) => ({ ...primary, ...fromOrm(replica, false) }))),
  };
}

/** With `overridden`, a URL says where the server is, and only the way to talk to it is kept: TLS, a password. */
function fromOrm(orm: OrmConnection, overridden: boolean): Address {
  const given: unknown =
    typeof orm.driverOptions === 'function' ? (orm.driverOptions as () => unknown)() : orm.driverOptions;
  const { connectionString, ...driverOptions } = (given ?? {}) as pg.ClientConfig;
  if (given && typeof given === 'object' && ('createDriver' in given || 'selectFrom' in given)) {
    if (overridden) return {};
    throw new SetupError(
      'orm.driverOptions holds a Kysely dialect, but cladeql makes its own connections. Set DATABASE_URL.',
    );
  }
  const url = connectionString ?? orm.clientUrl;
  const address = {
    ...(url && !overridden && parseUrl(url, 'orm.clientUrl')),
    ...withoutBlanks({ host: orm.host, port: orm.port, user: orm.user, password: orm.password, database: orm.dbName }),
    ...driverOptions,
  };
  return overridden ? withoutBlanks({ ...address, host: undefined, port: undefined, database: undefined }) : address;
}
