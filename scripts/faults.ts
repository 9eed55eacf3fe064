// Breaks PostgreSQL and the server in the middle of concurrent nested writes to the publishing example, and then
// checks with plain SQL that no acknowledged write is lost and none is half stored. It starts all it needs, on loopback.
//
//   npm run faults [-- rounds]
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { PGlite } from '@electric-sql/pglite';
import { startPostgres } from './postgres.mjs';

const root = join(import.meta.dirname, '..');
const clients = 8;
const writesBetweenFaults = 60;
const rounds = Number(process.argv[2] ?? 3);

// Two fields and ten rows in six tables. Clients also race to create the tags that they share.
const operation = `mutation ($key: String!, $email: String!, $tag: String!) {
  createAuthor(input: { name: $key, email: $email }) { id }
  createBlog(input: {
    slug: $key, title: $key, owner: { connect: { email: $email } }
    tags: { connectOrCreate: [{ by: { name: $tag }, create: { name: $tag } }], create: [{ name: $key }] }
    posts: { create: [
      { article: { title: $key, body: "Text", author: { connect: { email: $email } }, comments: { create: [
        { text: $key, author: { connect: { email: $email } } }, { text: $key, author: { connect: { email: $email } } }
      ] } } }
      { video: { title: $key, seconds: 60, author: { connect: { email: $email } }, tags: { connect: [{ name: $tag }] } } }
    ] }
  }) { id }
}`;

const wholeWrite = 'author blog comment comment link link link post post tag';
const partsOfEachWrite = `select key, string_agg(part, ' ' order by part) as parts from (
    select name as key, 'author' as part from author
    union all select slug, 'blog' from blog
    union all select title, 'post' from post
    union all select text, 'comment' from comment
    union all select name, 'tag' from tag
    union all select coalesce(blog.slug, post.title, 'write-dangling'), 'link' from tagging
      left join blog on taggable_type = 'blog' and blog.id = taggable_id
      left join post on taggable_type = 'post' and post.id = taggable_id
  ) parts where key like 'write-%' group by key`;

interface Stored {
  readonly key: string;
  readonly parts: string;
}

/** `cladeql serve --migrate`, run from source. */
class Server {
  url = '';
  #child: ChildProcess | undefined;

  constructor(private readonly flags: readonly string[]) {
    process.once('exit', () => this.#child?.kill('SIGKILL'));
  }

  async start(): Promise<void> {
    const port = this.url ? new URL(this.url).port : '0';
    const args = ['--import', './scripts/typescript.mjs', 'src/cli/bin.ts', 'serve', '--migrate', '--port', port];
    // Blank, so that neither the environment nor a .env file can name a database that matters.
    const env = { ...process.env, DATABASE_URL: '', HOST: '127.0.0.1', PUBLISHING_JWT_SECRET: '' };
    const child = spawn(process.execPath, [...args, ...this.flags], { cwd: root, env });
    this.#child = child;
    const output: string[] = [];
    this.url = await new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        createInterface(stream).on('line', (line) => {
          if (output.length < 50) output.push(line);
          const url = /Serving (http\S+)/.exec(line)?.[1];
          if (url) resolve(url);
        });
      }
      child.once('close', () => reject(new Error(`The server did not start:\n${output.join('\n')}`)));
    });
  }

  async stop(signal: NodeJS.Signals): Promise<void> {
    if (this.#child?.kill(signal)) await once(this.#child, 'exit');
  }
}

/** Clients that write without pause, each operation under a key of its own. */
class Load {
  readonly acknowledged = new Set<string>();
  /** Refused as retryable, which promises that nothing was stored. */
  readonly refused = new Set<string>();
  /** No answer came, or one that said the outcome is unknown. */
  readonly inDoubt = new Set<string>();
  readonly unexpected: string[] = [];
  readonly #running: Promise<void>[];
  #sent = 0;
  #stopped = false;

  constructor(private readonly server: Server) {
    this.#running = Array.from({ length: clients }, async () => {
      while (!this.#stopped) if (!(await this.#write(this.#sent++))) await sleep(50);
    });
  }

  async acknowledge(more: number): Promise<void> {
    const goal = this.acknowledged.size + more;
    for (const deadline = Date.now() + 60_000; this.acknowledged.size < goal; await sleep(5)) {
      if (Date.now() > deadline) throw new Error(`Writes did not resume. ${this.unexpected[0] ?? ''}`);
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#running);
  }

  async #write(number: number): Promise<boolean> {
    const key = `write-${number}`;
    const variables = { key, email: `${key}@example.com`, tag: `shared-${Math.floor(number / 20)}` };
    let result: { errors?: { extensions?: { code?: string; retryable?: boolean } }[] };
    try {
      const body = JSON.stringify({ query: operation, variables });
      const response = await fetch(this.server.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
      });
      result = (await response.json()) as typeof result;
    } catch (error) {
      if ((error as { cause?: { code?: string } }).cause?.code !== 'ECONNREFUSED') this.inDoubt.add(key);
      return false;
    }
    const [error] = result.errors ?? [];
    if (!error) this.acknowledged.add(key);
    else if (error.extensions?.retryable) this.refused.add(key);
    else if (error.extensions?.code === 'UNAVAILABLE') this.inDoubt.add(key);
    else this.unexpected.push(JSON.stringify(error));
    return !error;
  }
}

type Faults = Record<string, () => Promise<void>>;

/** Each fault ends when what it broke is running again. Gives whether every promise was kept. */
async function survive(name: string, server: Server, faults: Faults, read: () => Promise<Stored[]>): Promise<boolean> {
  await server.start();
  const load = new Load(server);
  const resumed: Record<string, number> = {};
  try {
    for (let round = 1; round <= rounds; round++) {
      for (const [fault, cause] of Object.entries(faults)) {
        await load.acknowledge(writesBetweenFaults);
        console.error(`${name}, round ${round} of ${rounds}: ${fault}`);
        await cause();
        const started = performance.now();
        await load.acknowledge(1);
        resumed[fault] = Math.max(resumed[fault] ?? 0, Math.round(performance.now() - started));
      }
    }
    await load.acknowledge(writesBetweenFaults);
  } finally {
    await load.stop();
    await server.stop('SIGTERM');
  }

  const stored = new Map((await read()).map(({ key, parts }) => [key, parts]));
  const storedOf = (keys: Set<string>): number => [...keys].filter((key) => stored.has(key)).length;
  const failures = {
    'acknowledged and lost': load.acknowledged.size - storedOf(load.acknowledged),
    'half stored': [...stored.values()].filter((parts) => parts !== wholeWrite).length,
    'refused and yet stored': storedOf(load.refused),
    'unexpected errors': load.unexpected.length,
  };
  console.log(`\n${name}: ${rounds * Object.keys(faults).length} faults, ${clients} clients`);
  console.table({
    acknowledged: load.acknowledged.size,
    'refused as retryable': load.refused.size,
    'in doubt': load.inDoubt.size,
    'in doubt and stored whole': storedOf(load.inDoubt),
    ...failures,
    ...Object.fromEntries(
      Object.entries(resumed).map(([fault, time]) => [`longest ms to the next write: ${fault}`, time]),
    ),
  });
  for (const error of new Set(load.unexpected.slice(0, 5))) console.log(error);
  return Object.values(failures).every((count) => count === 0);
}

function serverFaults(server: Server): Faults {
  const restartAfter = (signal: NodeJS.Signals) => () => server.stop(signal).then(() => server.start());
  return { 'server killed': restartAfter('SIGKILL'), 'server drained': restartAfter('SIGTERM') };
}

async function onPostgres(): Promise<boolean> {
  const postgres = await startPostgres();
  const server = new Server(['--database-url', postgres.url]);
  const faults: Faults = {
    'PostgreSQL restarted': () => postgres.restart(),
    'PostgreSQL crashed': () => postgres.kill().then(() => postgres.start()),
    ...serverFaults(server),
  };
  try {
    return await survive('PostgreSQL', server, faults, () => postgres.query(partsOfEachWrite));
  } finally {
    await postgres.destroy();
  }
}

async function onEmbedded(): Promise<boolean> {
  const dataDir = mkdtempSync(join(tmpdir(), 'cladeql-faults-'));
  const server = new Server(['--data-dir', dataDir]);
  const read = async (): Promise<Stored[]> => {
    const database = await PGlite.create(join(dataDir, 'postgres'));
    return (await database.query<Stored>(partsOfEachWrite).finally(() => database.close())).rows;
  };
  try {
    return await survive('The embedded database', server, serverFaults(server), read);
  } finally {
    rmSync(dataDir, { recursive: true, force: true });
  }
}

if (!Number.isInteger(rounds) || rounds < 1 || rounds > 100) {
  console.error('Usage: npm run faults -- [rounds, from 1 to 100]');
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));
const outcomes = [await onPostgres(), await onEmbedded()];
process.exitCode = outcomes.every(Boolean) ? 0 : 1;
