import pg from 'pg';
import type { Database, StatementRecord } from '../../src/database/database.js';
import { openDatabase } from '../../src/database/open-database.js';
import type { DatabaseOptions } from '../../src/database/options.js';
import { createScratchDatabase } from '../../src/testing/scratch-database.js';

/** The server itself, even when the other suites go through a pooler: these tests look inside its sessions. */
export const serverUrl = process.env.TEST_DIRECT_DATABASE_URL || process.env.TEST_DATABASE_URL || undefined;

export const describeOnServer = serverUrl ? describe : describe.skip;

/** Collects what a test file opens, and closes it in the opposite order. */
export class Resources {
  #closers: (() => unknown)[] = [];

  add(close: () => unknown) {
    this.#closers.push(close);
  }

  async open(options: DatabaseOptions) {
    const database = await openDatabase(options);
    this.add(() => database.close());
    return database;
  }

  /** The URL of a new database on the test server, or undefined when tests run on the embedded one. */
  async freshUrl() {
    if (!serverUrl) return undefined;
    const scratch = await createScratchDatabase(serverUrl, undefined);
    this.add(() => scratch.drop());
    return scratch.url;
  }

  async close() {
    for (const close of this.#closers.splice(0).reverse()) await close();
  }
}

export function rows(database: Database, text: string, ...values: (string | null)[]) {
  return database.session().query({ text, values });
}

export function observed(database: Database, signal?: AbortSignal) {
  const records: StatementRecord[] = [];
  return { records, session: database.session({ signal, onStatement: (record) => records.push(record) }) };
}

/** Runs SQL from outside the database under test. */
export async function outside(url: string | undefined, text: string) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

export async function until(condition: () => unknown) {
  for (const deadline = Date.now() + 60_000; !(await condition());) {
    if (Date.now() > deadline) throw new Error(`Still false: ${condition.toString()}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** A promise and the function that resolves it. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

export const coded = (code: string, retryable?: true) => ({ extensions: { code, ...(retryable && { retryable }) } });
