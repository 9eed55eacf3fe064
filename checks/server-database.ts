import { randomUUID } from 'node:crypto';
import pg from 'pg';

const serverUrl = process.env.TEST_DATABASE_URL;

export async function sql(url: string, text: string) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  return client.query(text).finally(() => client.end());
}

/** Runs `work` on an empty database of its own. */
export async function withDatabase(work: (url: string) => Promise<void>) {
  if (!serverUrl) throw new Error('This check needs a server: node scripts/postgres.mjs npm run checks');
  const name = `check_${randomUUID().replaceAll('-', '')}`;
  await sql(serverUrl, `create database ${name}`);
  await work(new URL(`/${name}`, serverUrl).href).finally(() => sql(serverUrl, `drop database ${name} with (force)`));
}
