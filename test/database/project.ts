import { defineEntity, p } from '@mikro-orm/core';
import * as library from '@mikro-orm/migrations';
import type { Database } from '../../src/database/database.js';
import { createMigration } from '../../src/database/migrations/create-migration.js';
import { type MigrationFile, migrateUp } from '../../src/database/migrations/migrator.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { openDatabase } from '../../src/database/open-database.js';
import type { DatabaseOptions } from '../../src/database/options.js';
import { type Resources, rows } from './databases.js';

export const post = (properties: object = {}) =>
  defineEntity({ name: 'Post', properties: { id: p.integer().primary(), ...properties } });

export function handWritten(name: string, ...statements: string[]): MigrationFile {
  return {
    name,
    class: class extends library.Migration {
      up() {
        for (const statement of statements) this.addSql(statement);
      }
    },
  };
}

/**
 * One database whose model changes, as a user's does between commands. The embedded database takes seconds to start,
 * so it is opened once, with a second one to stand in for scratch databases, and each model is discovered afresh.
 */
export class Project {
  files: MigrationFile[] = [];
  database!: Database;
  url: string | undefined;
  #store!: Database;
  #scratch: Database | undefined;

  async open(resources: Resources) {
    this.url = await resources.freshUrl();
    this.#store = await resources.open({ entities: [post()], url: this.url });
    if (!this.url) this.#scratch = await resources.open({ entities: [post()] });
  }

  async reset() {
    this.files = [];
    await empty(this.#store);
  }

  async model(entities: DatabaseOptions['entities'], orm?: DatabaseOptions['orm']) {
    await this.database?.close();
    const database = (this.database = await openDatabase({ entities, orm, url: this.url }));
    const scratch = this.#scratch;
    if (!scratch) return;
    const on =
      (store: Database): Database['maintain'] =>
      (work) =>
        store.maintain((lent, connection) => {
          const driver = Object.create(database.orm.driver, { connection: { value: lent.getConnection() } });
          return work(driver.createEntityManager(false), connection);
        });
    database.maintain = on(this.#store);
    database.scratch = (work) => empty(scratch).then(() => on(scratch)(work));
  }

  /** Creates a migration, and loads it as the command would. */
  async create(name?: string) {
    const created = await createMigration(this.database, this.files, { name, language: 'cjs' });
    if (created) {
      const exports: Record<string, MigrationFile['class']> = {};
      new Function('require', 'exports', created.source)(() => library, exports);
      this.files.push({ name: created.name, class: exports[created.name] });
    }
    return created;
  }

  async up() {
    const notes: string[] = [];
    await migrateUp(this.database, this.files, { onNote: (note) => notes.push(note.replace(/^\w+: /, '')) });
    return notes;
  }

  sync() {
    return syncSchema(this.database, this.files);
  }

  run(sql: string) {
    return this.#store.maintain((em) => em.execute(sql));
  }

  rows(sql: string) {
    return rows(this.#store, sql);
  }

  /** Such as `title text!`, by name. */
  async columns(table = 'post') {
    const sql = `select attname || ' ' || format_type(atttypid, atttypmod) || case when attnotnull then '!' else '' end
      from pg_attribute where attrelid = to_regclass('${table}') and attnum > 0 and not attisdropped order by attname`;
    return (await this.rows(sql)).flat();
  }
}

function empty(database: Database) {
  return database.maintain((em) => em.execute('drop schema if exists public, shop cascade; create schema public'));
}
