import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { startPostgres } from '../../scripts/postgres.mjs';
import type { Options } from '../options.js';
import { cladeqlCommand, fromRoot, runNode, typescript } from '../programs.js';
import { generate } from './generate.js';
import { type Samples, takeSamples } from './samples.js';

export interface Dataset {
  readonly title: string;
  readonly url: string;
  readonly pool: pg.Pool;
  readonly samples: Samples;
  /** Removes what the write workload added. */
  restore(): Promise<void>;
}

/** A number of generated messages, or a folder of LDBC files. */
export type Contents = number | string;

export interface Cluster {
  readonly version: string;
  dataset(contents: Contents): Promise<Dataset>;
  close(): Promise<void>;
}

const settings = {
  shared_preload_libraries: 'pg_stat_statements',
  'pg_stat_statements.track_utility': 'off',
  shared_buffers: '1GB',
  maintenance_work_mem: '256MB',
  max_wal_size: '4GB',
  autovacuum: 'off',
  fsync: 'off',
};

/** The benchmark's own PostgreSQL, with one database for each dataset, filled when it is first asked for. */
export async function startCluster(options: Options): Promise<Cluster> {
  const postgres = await startPostgres({
    settings,
    folder: options.keep ? join(tmpdir(), 'cladeql-bench') : undefined,
  });
  const admin = connect(postgres.url);
  const datasets = new Map<Contents, Dataset>();
  await admin.query('alter system set pg_stat_statements.track = none');
  await admin.query('select pg_reload_conf()');
  return {
    version: (await admin.query('show server_version')).rows[0].server_version.split(' ')[0],
    async dataset(contents) {
      if (!datasets.has(contents)) datasets.set(contents, await openDataset(admin, postgres.url, contents, options));
      return datasets.get(contents)!;
    },
    async close() {
      await Promise.all([admin, ...[...datasets.values()].map(({ pool }) => pool)].map((pool) => pool.end()));
      await (options.keep ? postgres.stop() : postgres.destroy());
    },
  };
}

function connect(url: string): pg.Pool {
  // An interrupted run stops PostgreSQL under idle connections.
  return new pg.Pool({ connectionString: url, max: 1 }).on('error', () => {});
}

async function openDataset(admin: pg.Pool, serverUrl: string, contents: Contents, options: Options): Promise<Dataset> {
  const title = typeof contents === 'number' ? `${contents.toLocaleString('en')} messages` : 'LDBC test data';
  const name = typeof contents === 'number' ? `generated_${contents}` : 'ldbc';
  const url = new URL(`/${name}`, serverUrl).href;
  const pool = connect(url);

  // A kept database is used again only if it was completed, and from the same migrations and generator.
  const recipe = recipeOf(contents);
  const label = `select from pg_database where datname = $1 and shobj_description(oid, 'pg_database') = $2`;
  if ((await admin.query(label, [name, recipe])).rowCount === 0) {
    console.error(`Filling a database with ${title}…`);
    await admin.query(`drop database if exists ${name}`);
    await admin.query(`create database ${name}`);
    await fill(pool, url, contents, options);
    await admin.query(`comment on database ${name} is '${recipe}'`);
  }

  const restore = async (): Promise<void> => {
    const { rowCount } = await pool.query('delete from message where id > (select id from watch.last_message)');
    if (rowCount) await pool.query('vacuum (index_cleanup on) message, message_tags');
  };
  await restore();
  return { title, url, pool, samples: await takeSamples(pool), restore };
}

async function fill(pool: pg.Pool, url: string, contents: Contents, options: Options): Promise<void> {
  const config = fromRoot('examples/social/cladeql.config.ts');
  await runNode([...cladeqlCommand(options), 'migrate', 'up', '--config', config], { DATABASE_URL: url });
  if (typeof contents === 'string') {
    await runNode([...typescript, fromRoot('examples/social/load.ts'), contents], { DATABASE_URL: url });
  } else {
    const client = await pool.connect();
    await generate(client, contents).finally(() => client.release());
  }
  await pool.query(`create schema watch;
    create extension pg_stat_statements schema watch;
    create table watch.last_message as select max(id) as id from message`);
  await pool.query('vacuum analyze');
  await pool.query('checkpoint');
}

function recipeOf(contents: Contents): string {
  const migrations = fromRoot('examples/social/migrations');
  const files = [fromRoot('bench/data/generate.ts'), ...readdirSync(migrations).map((name) => join(migrations, name))];
  const hash = createHash('sha256').update(typeof contents === 'string' ? resolve(contents) : '');
  return files.reduce((sum, file) => sum.update(readFileSync(file)), hash).digest('hex');
}
