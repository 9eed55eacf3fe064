import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { parseUrl } from '../database/connection/address.js';
import { SetupError } from '../errors/setup-error.js';

export interface ScratchDatabase {
  readonly url: string;
  readonly directUrl: string | undefined;
  drop(): Promise<void>;
}

function inDatabase(url: string, name: string): string {
  // Not `new URL`, which refuses passwords that are typed as they are.
  const moved = url.trim().replace(/^(\w+:\/\/(?:.*@)?[^/?]*)[^?]*/s, `$1/${name}`);
  if (parseUrl(moved).database !== name) throw new Error('the URL has an "@" after its host, which must be %40');
  return moved;
}

async function administer(url: string, statement: string): Promise<void> {
  const client = new pg.Client({ ...parseUrl(url), connectionTimeoutMillis: 10_000 });
  try {
    await client.connect();
    await client.query(statement);
  } finally {
    await client.end();
  }
}

/** A new database on the server at `url`. The database that `url` names is left as it is. */
export async function createScratchDatabase(url: string, directUrl: string | undefined): Promise<ScratchDatabase> {
  const name = `cladeql_test_${randomBytes(8).toString('hex')}`;
  try {
    const scratch = {
      url: inDatabase(url, name),
      directUrl: directUrl && inDatabase(directUrl, name),
      drop: () => administer(directUrl ?? url, `drop database if exists ${name} with (force)`),
    };
    await administer(directUrl ?? url, `create database ${name}`);
    return scratch;
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    const { message, code } = cause as NodeJS.ErrnoException;
    throw new SetupError(`Cannot make a test database: ${message || String(code)}.`, { cause });
  }
}
