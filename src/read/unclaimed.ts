import type { Logger } from 'pino';
import type { Database } from '../database/database.js';
import type { Column, Hierarchy } from '../model/storage.js';

const CHECK_EVERY_MS = 60_000;

/** Hops from one value to the next along the discriminator's index, so it reads one entry for each type. */
function distinctValuesSql({ root }: Hierarchy, discriminator: Column): string {
  const column = discriminator.sql(() => 't');
  const next = (test: string): string =>
    `(select ${column} from ${root.table.sql} t where ${column} ${test} order by 1 limit 1)`;
  return (
    `with recursive seen(value) as (select ${next('is not null')} union all select ${next('> seen.value')} from seen where seen.value is not null) ` +
    `(select value::text from seen where value is not null limit 1000) union all (select null from ${root.table.sql} t where ${column} is null limit 1)`
  );
}

/** Statements leave out rows whose discriminator no class claims. This tells the log so, apart from any request. */
export class UnclaimedRows {
  readonly #checkedAt = new Map<Hierarchy, number>();
  readonly #running = new Set<Promise<void>>();

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  watch(hierarchy: Hierarchy): void {
    const { discriminator } = hierarchy;
    if (!discriminator || Date.now() - (this.#checkedAt.get(hierarchy) ?? 0) < CHECK_EVERY_MS) return;
    this.#checkedAt.set(hierarchy, Date.now());
    const check = this.#check(hierarchy, discriminator)
      // The request that reads this table reports whatever is wrong with the database.
      .catch(() => undefined)
      .finally(() => this.#running.delete(check));
    this.#running.add(check);
  }

  async settled(): Promise<void> {
    await Promise.all(this.#running);
  }

  async #check(hierarchy: Hierarchy, discriminator: Column): Promise<void> {
    const rows = await this.database.session().query({ text: distinctValuesSql(hierarchy, discriminator), values: [] });
    const claimed: unknown[] = hierarchy.root.family.flatMap((entity) => entity.discriminatorValues);
    const values = rows.map(([value]) => value).filter((value) => !claimed.includes(value));
    if (values.length === 0) return;
    this.#checkedAt.set(hierarchy, Infinity);
    this.logger.warn(
      { table: hierarchy.root.table.name, column: discriminator.name, values: values.slice(0, 20) },
      'Rows whose discriminator no class claims are left out. Add a class for each value, or correct the rows.',
    );
  }
}
