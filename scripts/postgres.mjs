// Starts throwaway PostgreSQL servers on loopback, for CI, tests, the benchmark and the fault script.
//
//   node scripts/postgres.mjs [--pgbouncer] <command...>
//
// runs a command with TEST_DATABASE_URL set to a fresh server, or to a PgBouncer in front of it. In the second case
// TEST_DIRECT_DATABASE_URL reaches the server itself.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  closeSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';

const debianVersions = '/usr/lib/postgresql';
const live = new Set();

// An interrupted run must not leave servers behind.
process.once('exit', () => {
  for (const server of live) server.abandon();
});

/** The path of one of PostgreSQL's programs, or undefined when it is not installed. */
export function findProgram(name) {
  const versions = existsSync(debianVersions) ? readdirSync(debianVersions).sort((a, b) => b - a) : [];
  const folders = [
    ...versions.map((version) => join(debianVersions, version, 'bin')),
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
  ];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

function program(name) {
  const path = findProgram(name);
  if (path) return path;
  throw new Error(`${name} is not installed. On Debian: apt-get install ${name === 'pgbouncer' ? name : 'postgresql'}`);
}

/** PostgreSQL refuses to run as root. */
function owner() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** A child process with a folder and a port of its own. */
class Daemon {
  dependents = [];
  #child;

  constructor(port, folder) {
    this.port = port;
    this.url = `postgres://postgres@127.0.0.1:${port}/postgres`;
    this.temporary = folder === undefined;
    this.folder = this.temporary ? mkdtempSync(join(tmpdir(), 'cladeql-postgres-')) : resolve(folder);
    mkdirSync(this.folder, { recursive: true });
    this.options = { ...owner(), cwd: this.folder };
    if (this.options.uid !== undefined) chownSync(this.folder, this.options.uid, this.options.gid);
    live.add(this);
  }

  get running() {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  /**
   * Runs SQL on a connection of its own and gives the rows.
   * @param {string} sql
   * @param {unknown[]} [values]
   */
  async query(sql, values) {
    const client = new pg.Client({ connectionString: this.url });
    client.on('error', () => undefined);
    await client.connect();
    try {
      return (await client.query(sql, values)).rows;
    } finally {
      await client.end();
    }
  }

  async start() {
    if (this.running) return;
    const logPath = join(this.folder, 'log');
    const log = openSync(logPath, 'a');
    const [name, ...args] = this.commandLine();
    this.#child = spawn(program(name), args, { ...this.options, stdio: ['ignore', log, log] });
    this.#child.unref();
    closeSync(log);
    for (const deadline = Date.now() + 60_000; this.running && Date.now() < deadline; await sleep(50)) {
      if (await this.query('select 1').catch(() => undefined)) return;
    }
    throw new Error(`${name} did not start:\n${readFileSync(logPath, 'utf8').slice(-2_000)}`);
  }

  async signal(name) {
    if (!this.running) return;
    this.#child.ref();
    this.#child.kill(name);
    await once(this.#child, 'exit');
  }

  /** Stops at once, with no checkpoint, so that the next start has to recover as after a crash. */
  kill() {
    return this.signal('SIGQUIT');
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  /** Stops it and whatever was started from it, and removes their temporary files. */
  async destroy() {
    await Promise.all(this.dependents.map((dependent) => dependent.destroy()));
    await (this.temporary ? this.kill() : this.stop());
    this.abandon();
  }

  abandon() {
    if (this.running) this.#child.kill('SIGQUIT');
    if (this.temporary) rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    live.delete(this);
  }
}

class PgBouncer extends Daemon {
  commandLine() {
    return ['pgbouncer', 'pgbouncer.ini'];
  }

  stop() {
    return this.kill();
  }
}

class Postgres extends Daemon {
  constructor(port, settings, folder) {
    super(port, folder);
    this.settings = settings;
  }

  commandLine() {
    const settings = { listen_addresses: '127.0.0.1', unix_socket_directories: '', ...this.settings, port: this.port };
    return [
      'postgres',
      '-D',
      'data',
      ...Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
    ];
  }

  /** Ends every session and shuts down cleanly. */
  stop() {
    return this.signal('SIGINT');
  }

  run(name, ...args) {
    return promisify(execFile)(program(name), args, this.options);
  }

  async startReplica() {
    const replica = new Postgres(await freePort(), this.settings);
    this.dependents.push(replica);
    await replica.run(
      'pg_basebackup',
      '-d',
      this.url,
      '-D',
      'data',
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    );
    await replica.start();
    return replica;
  }

  /** In transaction mode, for every database of this server. `settings` go into its `[pgbouncer]` section. */
  async startPgBouncer(settings = {}) {
    const bouncer = new PgBouncer(await freePort());
    this.dependents.push(bouncer);
    const all = {
      listen_addr: '127.0.0.1',
      listen_port: bouncer.port,
      unix_socket_dir: '',
      auth_type: 'any',
      pool_mode: 'transaction',
      max_client_conn: 500,
      // So that code which leans on one server session fails soon.
      server_round_robin: 1,
      ...settings,
    };
    const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
    const target = `* = host=127.0.0.1 port=${this.port} user=postgres`;
    writeFileSync(
      join(bouncer.folder, 'pgbouncer.ini'),
      ['[databases]', target, '[pgbouncer]', ...lines, ''].join('\n'),
      { mode: 0o644 },
    );
    await bouncer.start();
    return bouncer;
  }
}

/**
 * Starts an empty server. `settings` are PostgreSQL's own, such as `{ fsync: 'off' }`. With `folder` the data is kept
 * there, and found again next time; under root, the postgres user must be able to reach it.
 *
 * @param {{ port?: number, settings?: Record<string, string | number>, folder?: string }} [options]
 */
export async function startPostgres({ port, settings = {}, folder } = {}) {
  const server = new Postgres(port ?? (await freePort()), settings, folder);
  try {
    if (!existsSync(join(server.folder, 'data', 'PG_VERSION'))) {
      await server.run(
        'initdb',
        '-D',
        'data',
        '-U',
        'postgres',
        '--auth=trust',
        '--encoding=UTF8',
        '--locale=C.UTF-8',
        '--no-sync',
      );
    }
    await server.start();
    return server;
  } catch (error) {
    await server.destroy();
    throw error;
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const pooled = process.argv[2] === '--pgbouncer';
  const [command, ...args] = process.argv.slice(pooled ? 3 : 2);
  if (!command) {
    console.error('Usage: node scripts/postgres.mjs [--pgbouncer] <command...>');
    process.exit(2);
  }
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130));
  const server = await startPostgres({ settings: { fsync: 'off', max_connections: 300 } });
  const urls = pooled
    ? { TEST_DATABASE_URL: (await server.startPgBouncer()).url, TEST_DIRECT_DATABASE_URL: server.url }
    : { TEST_DATABASE_URL: server.url };
  const [code] = await once(spawn(command, args, { stdio: 'inherit', env: { ...process.env, ...urls } }), 'exit');
  await server.destroy();
  process.exitCode = code ?? 1;
}
