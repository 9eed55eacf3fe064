import pg from 'pg';
import { SetupError } from '../../errors/setup-error.js';
import { codeOf, messageOf } from '../../errors/thrown.js';
import { type Endpoint, formatSettings, type OpenClient, sessionSettings } from './endpoint.js';

const oldestVersion = 15;

/** The parts of node-postgres that its own cancellation uses, which its typings leave out. */
interface BackendKey {
  readonly processID: number;
  readonly secretKey: number;
}

interface CancelChannel {
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
}

export class ServerEndpoint implements Endpoint {
  readonly embedded = false;
  readonly location: string;
  readonly #config: pg.ClientConfig;

  constructor(config: pg.ClientConfig) {
    this.#config = {
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      fallback_application_name: 'cladeql',
      ...config,
    };
    // A client that never connects tells what the PG* variables and the defaults fill in.
    const { user = '', host, port, database = '' } = new pg.Client(this.#config);
    this.location = `postgres://${user}@${host.includes(':') ? `[${host}]` : host}:${port}/${database}`;
  }

  async open(statementTimeout: number): Promise<OpenClient> {
    const client = new pg.Client(this.#config);
    // Until a connection takes the client over, its errors also reach the calls below.
    client.on('error', () => undefined);
    const patience = this.#config.connectionTimeoutMillis;
    const timer = patience
      ? setTimeout(() => client.connection.stream.destroy(new Error('timeout expired')), patience)
      : undefined;
    try {
      await client.connect();
      const pooled = await this.#configure(client, statementTimeout);
      return { client, pooled, cancel: () => sendCancel(client) };
    } catch (error) {
      client.connection.stream.destroy();
      if (error instanceof SetupError) throw error;
      throw new SetupError(`Cannot connect to ${this.location}: ${this.#explain(error)}`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  /** Tells whether a pooler answered, which makes up a process id of its own. */
  async #configure(client: pg.Client, statementTimeout: number): Promise<boolean> {
    const { rows } = await client.query<{ pid: string; version: string }>(
      "select pg_backend_pid()::text as pid, current_setting('server_version') as version",
    );
    const version = Number.parseInt(rows[0]?.version ?? '', 10);
    if (version < oldestVersion) {
      throw new SetupError(`${this.location} runs PostgreSQL ${version}. cladeql needs ${oldestVersion} or later.`);
    }
    const pooled = Number(rows[0]?.pid) !== (client as pg.Client & BackendKey).processID;
    // Through a pooler, any other setting would stay behind on a server connection that others share.
    const own = `${sessionSettings}; set statement_timeout = ${Math.min(Math.ceil(statementTimeout), 2 ** 31 - 1)}`;
    await client.query(pooled ? formatSettings : `${formatSettings}; ${own}`);
    return pooled;
  }

  #explain(error: unknown): string {
    const code = codeOf(error);
    const message = messageOf(error);
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return 'nothing is listening there. Is PostgreSQL running?';
    if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return 'the host name was not found.';
    if (code === '3D000') return `${message}. Create it, for example with createdb.`;
    if (/password must be a|empty password/.test(message)) return 'the server wants a password, and none was given.';
    if (code === '28P01' || /authentication failed/.test(message)) {
      return 'the user or password is wrong. In a URL, write a % in the password as %25.';
    }
    if (message === 'timeout expired') {
      return `no answer within ${this.#config.connectionTimeoutMillis} ms (limits.connectionTimeout).`;
    }
    if (/certificate/.test(message)) return `${message}. Name the server's authority with ?sslrootcert=<file>.`;
    return `${message || code}.`;
  }
}

/** A cancel request travels on a socket of its own and has no reply. */
function sendCancel(client: pg.Client): void {
  const { processID, secretKey } = client as pg.Client & BackendKey;
  const channel = new pg.Connection() as pg.Connection & CancelChannel;
  channel.on('error', () => undefined);
  channel.once('connect', () => channel.cancel(processID, secretKey));
  if (client.host.startsWith('/')) channel.connect(`${client.host}/.s.PGSQL.${client.port}`);
  else channel.connect(client.port, client.host);
  setTimeout(() => channel.stream.destroy(), 5_000).unref();
}
