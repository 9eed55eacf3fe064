import type { AbstractSqlDriver, DatabaseSchema, EntityManager } from '@mikro-orm/postgresql';
import { codeOf } from '../../errors/thrown.js';
import { atomically, converge } from './converge.js';
import { type MigrationFile, runMigration } from './run-migration.js';
import { splitStatements } from './split-statements.js';

const duplicateColumn = '42701';
const duplicateTable = '42P07';
/** A column, table or index, constraint or type, schema, function, primary key. */
const duplicates = new Set([duplicateColumn, duplicateTable, '42710', '42P06', '42723', '42P16']);
/** A constraint, index or type, and a column. */
const absences = new Set(['42704', '42703']);

const identifier = String.raw`(?:"(?:[^"]|"")+"|\w+)`;
const qualified = String.raw`(?:${identifier}\.)?${identifier}`;
const createTable = new RegExp(String.raw`^create table (?:${identifier}\.)?(${identifier})`, 'i');
const renameColumn = new RegExp(
  String.raw`^alter table (${qualified}) rename (?:column )?(${identifier}) to (${identifier});?$`,
  'i',
);
const addColumn =
  /'[^']*'|\badd (?:column )?(?!column |if not |constraint |primary |unique\b|check\b|foreign )|"[^"]*"/gi;

/** Whether a migration may have failed only because the database is ahead of it. */
export function mayBeAhead(error: unknown): boolean {
  const code = codeOf((error as Error).cause) ?? '';
  return duplicates.has(code) || absences.has(code);
}

/**
 * Runs a migration on a database that has part of it already, from `dev` or from the time before migrations. What is
 * there is stepped over, all else runs, and then the tables are brought to `expected`, which is what the migration
 * makes of a database that only ever saw migrations. Gives a sentence for each difference that remains.
 */
export async function adopt(
  em: EntityManager,
  file: MigrationFile,
  expected: DatabaseSchema,
  record: () => Promise<void>,
): Promise<string[]> {
  const strict = em.getDriver();
  const execute: AbstractSqlDriver['execute'] = async (query, params, ...rest) => {
    if (typeof query !== 'string' || (params && Object.keys(params).length > 0))
      return strict.execute(query, params, ...rest);
    let result: unknown = [];
    for (const statement of splitStatements(query)) {
      result = await atomically(em, () => strict.execute(statement, [], ...rest)).catch(async (error: unknown) => {
        await stepOver(em, statement.replace(/^(?:\s*--.*\n)*\s*/, ''), error, expected);
        return [];
      });
    }
    return result as never;
  };
  let remaining: string[] = [];
  await runMigration(em, file, 'up', {
    driver: Object.create(strict, { execute: { value: execute } }) as AbstractSqlDriver,
    finish: async () => {
      remaining = (await converge(em, expected, 'alter')).skipped;
      await record();
    },
  });
  return remaining;
}

async function stepOver(em: EntityManager, statement: string, error: unknown, expected: DatabaseSchema): Promise<void> {
  const code = codeOf(error) ?? '';
  const [, table, from, to] = renameColumn.exec(statement) ?? [];
  const created = createTable.exec(statement)?.[1];
  if (code === duplicateColumn && table && from && to) {
    await mergeColumns(em, table, from, to);
  } else if (code === duplicateColumn && /^alter table /i.test(statement)) {
    // One statement may add several columns, of which only some are there.
    await em.execute(statement.replace(addColumn, (text) => (/^add/i.test(text) ? 'add column if not exists ' : text)));
  } else if (code === duplicateTable && created && !/\bas\s*\(?\s*(select|with|table)\b/i.test(statement)) {
    // The statements that follow may need columns that the table lacks.
    await converge(em, expected, 'add', unquote(created));
  } else if (!isSettled(statement, code) || created) {
    throw error;
  }
}

function isSettled(statement: string, code: string): boolean {
  if (new RegExp(String.raw`^alter table ${qualified} rename to `, 'i').test(statement)) return false;
  if (duplicates.has(code)) return /^(create|alter) /i.test(statement);
  // With several clauses, the others would be lost.
  return absences.has(code) && new RegExp(String.raw`^(?:alter table ${qualified} )?drop [^,]*$`, 'i').test(statement);
}

/** `dev` added the new name beside the old one, so earlier rows have their value in one and later rows in the other. */
async function mergeColumns(em: EntityManager, table: string, from: string, to: string): Promise<void> {
  const [fallback] = await em.execute<{ expression: string }[]>(
    `select pg_get_expr(adbin, adrelid) as expression from pg_attrdef
     join pg_attribute on attrelid = adrelid and attnum = adnum where adrelid = ?::regclass and attname = ?`,
    [table, unquote(to)],
  );
  const untouched = `${to} is null${fallback ? ` or ${to}::text = (${fallback.expression})::text` : ''}`;
  await em.execute(`update ${table} set ${to} = ${from} where ${from} is not null and (${untouched})`);
  // A table cannot be altered while deferred checks of its rows are waiting.
  await em.execute('set constraints all immediate');
  await em.execute(`alter table ${table} drop column ${from}`);
}

function unquote(name: string): string {
  return name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase();
}
