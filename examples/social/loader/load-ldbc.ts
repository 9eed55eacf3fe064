import type { EntityManager } from '@mikro-orm/postgresql';
import { CompiledQuery } from 'kysely';
import { findFiles, LoadError, readRows, type Row } from './files.js';
import { type Source, sources } from './sources.js';

export interface Progress {
  readonly source: string;
  /** This source's place in the order of loading, from 1, and how many there are. */
  readonly step: number;
  readonly steps: number;
  readonly rows: number;
  readonly done: boolean;
}

type Query = (text: string, values?: unknown[]) => Promise<Row[]>;

const rowsPerStatement = 10_000;
const keyedTables = ['place', 'organisation', 'tag_class', 'tag', 'person', 'forum', 'message'];

/** Loads a folder of LDBC files into empty tables, all or nothing, and returns the number of rows read. */
export async function loadLdbc(
  em: EntityManager,
  folder: string,
  onProgress: (progress: Progress) => void = () => {},
): Promise<number> {
  const files = await findFiles(folder, sources);
  return em.transactional(async (transaction) => {
    const kysely = transaction.getKysely();
    const query: Query = async (text, values) => (await kysely.executeQuery<Row>(CompiledQuery.raw(text, values))).rows;
    await query('set local statement_timeout = 0');
    await expectEmptyTables(query);

    let total = 0;
    for (const [position, [source, paths]] of [...files].entries()) {
      const step = { source: source.name, step: position + 1, steps: files.size };
      const rows = await stage(query, source, paths, (rows) => onProgress({ ...step, rows, done: false }));
      await store(query, source, paths);
      onProgress({ ...step, rows, done: true });
      total += rows;
    }

    // The files bring their own ids, so rows created later must start above them.
    for (const table of keyedTables) {
      await query(`select setval(pg_get_serial_sequence($1, 'id'), greatest(max(id), 1)) from ${table}`, [table]);
    }
    await query('analyze');
    return total;
  });
}

async function expectEmptyTables(query: Query): Promise<void> {
  for (const table of keyedTables) {
    if ((await query('select 1 where to_regclass($1) is not null', [table])).length === 0) {
      throw new LoadError(`The database has no table "${table}". Run this example's migrations first.`);
    }
    if ((await query(`select 1 from ${table} limit 1`)).length > 0) {
      throw new LoadError(`The table "${table}" already has rows, so nothing was loaded. Use an empty database.`);
    }
  }
}

// A row may refer to a later one in its file. Staging lets one statement store them all, however many there are.
async function stage(query: Query, source: Source, paths: string[], onRows: (rows: number) => void): Promise<number> {
  const columns = Object.entries(source.columns).map(([name, column]) => `${name} ${column.sqlType}`);
  await query(`create temporary table staged (${columns.join()})`);

  let count = 0;
  const waiting: Row[] = [];
  const send = async (): Promise<void> => {
    count += waiting.length;
    const json = JSON.stringify(waiting.splice(0));
    await query('insert into staged select * from json_populate_recordset(null::staged, $1::text::json)', [json]);
    onRows(count);
  };
  for (const path of paths) {
    for await (const row of readRows(path, source)) {
      if (waiting.push(row) === rowsPerStatement) await send();
    }
  }
  await send();
  return count;
}

async function store(query: Query, source: Source, paths: string[]): Promise<void> {
  const [stray] = source.strays ? await query(source.strays) : [];
  if (stray) throw new LoadError(`${paths.join(', ')}: there is no person with the id ${stray.person_id}.`);
  try {
    await query(source.store);
  } catch (cause) {
    const { code, detail, message } = cause as { code?: string; detail?: string; message: string };
    const breaksConstraint = code?.startsWith('23');
    if (!breaksConstraint) throw cause;
    throw new LoadError(`${paths.join(', ')}: ${message}. ${detail ?? ''}`.trim(), { cause });
  }
  await query('drop table staged');
}
