import type { EntityManager } from '@mikro-orm/postgresql';
import { quoteName } from '../../model/columns.js';

/** MikroORM has recorded names both with and without the file's extension. */
export function bareName(name: string): string {
  return name.replace(/\.[cm]?[jt]s$/, '');
}

/** MikroORM's table of executed migrations. Unlike its own storage class, reading this creates nothing. */
export class History {
  readonly #schema: string;
  readonly #table: string;

  constructor(private readonly em: EntityManager) {
    const { tableName = 'mikro_orm_migrations', schema } = em.config.get('migrations');
    const parts = tableName.split('.');
    this.#schema = quoteName(schema ?? parts.at(-2) ?? em.config.get('schema') ?? 'public');
    this.#table = `${this.#schema}.${quoteName(parts.at(-1) ?? tableName)}`;
  }

  /** In the order they ran. */
  async executed(): Promise<string[]> {
    if (!(await this.#exists('to_regclass', this.#table))) return [];
    const rows = await this.em.execute<{ name: string }[]>(`select name from ${this.#table} order by id`);
    return rows.map(({ name }) => bareName(name));
  }

  async add(name: string): Promise<void> {
    if (!(await this.#exists('to_regclass', this.#table))) {
      // `if not exists` would need the right to create schemas even when there is one.
      if (!(await this.#exists('to_regnamespace', this.#schema)))
        await this.em.execute(`create schema ${this.#schema}`);
      await this.em.execute(
        `create table ${this.#table} (id serial primary key, name varchar(255), executed_at timestamptz default current_timestamp)`,
      );
    }
    await this.em.execute(`insert into ${this.#table} (name) values (?)`, [name]);
  }

  async remove(name: string): Promise<void> {
    await this.em.execute(`delete from ${this.#table} where regexp_replace(name, ?, '') = ?`, ['\\.[cm]?[jt]s$', name]);
  }

  async #exists(lookUp: 'to_regclass' | 'to_regnamespace', name: string): Promise<boolean> {
    return (await this.em.execute(`select 1 where ${lookUp}(?) is not null`, [name])).length > 0;
  }
}
