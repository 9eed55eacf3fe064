import type { Configuration } from '@mikro-orm/core';
import type { Migration } from '@mikro-orm/migrations';
import type { AbstractSqlDriver, EntityManager } from '@mikro-orm/postgresql';
import { SetupError } from '../../errors/setup-error.js';
import { atomically, reasonOf } from './converge.js';

export interface MigrationFile {
  /** The file's name without its extension. */
  readonly name: string;
  readonly class: new (driver: AbstractSqlDriver, config: Configuration) => Migration;
}

export type Direction = 'up' | 'down';

export function isTransactional(em: EntityManager, file: MigrationFile): boolean {
  return (
    em.config.get('migrations').transactional !== false && new file.class(em.getDriver(), em.config).isTransactional()
  );
}

/** Runs one migration and then `finish`, in one transaction unless the migration opts out. */
export async function runMigration(
  em: EntityManager,
  file: MigrationFile,
  direction: Direction,
  { finish, driver = em.getDriver() }: { finish?: () => Promise<void>; driver?: AbstractSqlDriver } = {},
): Promise<void> {
  // Loaded late, so that a project with no migrations need not install it.
  const { MigrationRunner } = await import('@mikro-orm/migrations');
  const options = em.config.get('migrations');
  const runner = new MigrationRunner(driver, options, em.config);
  runner.setRunSchema(options.schema);
  const transactional = isTransactional(em, file);
  const run = async (): Promise<void> => {
    const { path } = await em.execute<{ path: string }>("select current_setting('search_path') as path", [], 'get');
    await runner.run(new file.class(driver, em.config), direction);
    // A script from pg_dump empties the search path, and the embedded database has no other connection to serve from.
    await em.execute("select set_config('search_path', ?, false)", [path]);
    await finish?.();
  };
  try {
    await (transactional ? atomically(em, run) : run());
  } catch (cause) {
    const outcome = transactional ? 'It was rolled back.' : 'It has no transaction, so its earlier statements stand.';
    const name = direction === 'up' ? file.name : `${file.name} (down)`;
    const reason = reasonOf(cause).replace(/\.$/, '');
    const mend = reason.includes('pending trigger events')
      ? ' Run `set constraints all immediate` after it writes rows.'
      : '';
    throw new SetupError(`Migration ${name} failed: ${reason}. ${outcome}${mend}`, { cause });
  }
}
