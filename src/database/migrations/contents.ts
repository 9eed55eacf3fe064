import type { EntityManager } from '@mikro-orm/postgresql';
import { remember } from '../../model/maps.js';
import type { Database } from '../database.js';
import { modelSchema } from './schemas.js';

const tableNames = new WeakMap<Database, readonly string[]>();

/** Whether none of the model's tables has a row. */
export function isDatabaseEmpty(database: Database): Promise<boolean> {
  return database.maintain(async (em) => {
    const probes = (await existingTables(database, em)).map((table) => `exists (select from ${table})`);
    return (await em.execute(`select 1 where ${['false', ...probes].join(' or ')}`)).length === 0;
  });
}

/** Empties the model's tables, and those that refer to them, and restarts their keys. */
export function clearDatabase(database: Database): Promise<void> {
  return database.maintain(async (em) => {
    const tables = await existingTables(database, em);
    if (tables.length > 0) await em.execute(`truncate ${tables.join(', ')} restart identity cascade`);
  });
}

/** Those of the entities in code, and of the types defined at run time. */
async function existingTables(database: Database, em: EntityManager): Promise<string[]> {
  const names = remember(tableNames, database, () =>
    modelSchema(em)
      .getTables()
      .map((table) => table.getQuotedName()),
  );
  const sql = `select name from json_array_elements_text(?::json) as name where to_regclass(name) is not null
    union all select format('%I.%I', schemaname, tablename) from pg_tables
    where schemaname = ? and tablename ~ '^cladeql_type_[0-9]+$'`;
  return (await em.execute<{ name: string }[]>(sql, [JSON.stringify(names), em.config.get('schema', 'public')])).map(
    ({ name }) => name,
  );
}
