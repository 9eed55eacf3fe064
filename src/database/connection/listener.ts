import type { Logger } from 'pino';
import { SetupError } from '../../errors/setup-error.js';
import { quoteName } from '../../model/columns.js';
import type { StopListening } from '../database.js';
import type { Connection } from './connection.js';
import { command } from './job.js';
import type { Pool } from './pool.js';

const heartbeatInterval = 10_000;
const longestPause = 2_000;

export interface Subscriber {
  readonly channel: string;
  readonly onMessage: (payload: string) => void;
  readonly onGap: () => void;
  readonly onLoss?: (() => void) | undefined;
}

/** Keeps a LISTEN alive for each subscriber's channel on the connection of a pool of one. */
export class Listener {
  readonly #subscribers = new Set<Subscriber>();
  #connection: Connection | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly pool: Pool,
    private readonly logger: Logger | undefined,
  ) {}

  async listen(subscriber: Subscriber): Promise<StopListening> {
    await this.#synchronise(subscriber);
    // An idle socket would not show that the server has vanished. A failure closes it, which starts the recovery.
    this.#heartbeat ??= setInterval(
      () => void command(this.pool, 'select 1').catch(() => undefined),
      heartbeatInterval,
    ).unref();
    return async () => {
      if (!this.#subscribers.delete(subscriber) || this.#closed) return;
      // A connection that is lost listens to nothing.
      await this.#unlisten(subscriber.channel).catch(() => undefined);
    };
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#heartbeat);
    clearTimeout(this.#retry);
  }

  /** It decides while holding the connection, since a newcomer may be ahead of it in the queue. */
  async #unlisten(channel: string): Promise<void> {
    if (this.#subscribers.size === 0) {
      clearInterval(this.#heartbeat);
      clearTimeout(this.#retry);
      this.#heartbeat = undefined;
    }
    if (this.#connection?.closed) return;
    const connection = await this.pool.reserve();
    try {
      if ([...this.#subscribers].some((subscriber) => subscriber.channel === channel)) return;
      if (this.#subscribers.size === 0 && !this.pool.endpoint.embedded) connection.destroy();
      else await command(connection, `unlisten ${quoteName(channel)}`);
    } finally {
      connection.release();
    }
  }

  async #synchronise(newcomer?: Subscriber): Promise<void> {
    const connection = await this.pool.reserve();
    try {
      if (connection.pooled) {
        throw new SetupError(
          `${this.pool.endpoint.location} is a pooler, through which notifications get lost. ` +
            'Set database.directUrl to the PostgreSQL server itself.',
        );
      }
      const earlier = connection === this.#connection ? [] : [...this.#subscribers];
      const channels = new Set([...earlier, ...(newcomer ? [newcomer] : [])].map(({ channel }) => channel));
      await command(connection, [...channels].map((channel) => `listen ${quoteName(channel)}`).join(';'));
      if (connection !== this.#connection) this.#adopt(connection);
      if (newcomer) this.#subscribers.add(newcomer);
      for (const subscriber of earlier) if (this.#subscribers.has(subscriber)) this.#tell(subscriber.onGap);
    } finally {
      connection.release();
    }
  }

  #adopt(connection: Connection): void {
    this.#connection = connection;
    connection.client.on('notification', ({ channel, payload = '' }) => {
      for (const subscriber of this.#subscribers) {
        if (subscriber.channel === channel) this.#tell(() => subscriber.onMessage(payload));
      }
    });
    connection.client.once('end', () => {
      if (connection !== this.#connection) return;
      for (const { onLoss } of this.#subscribers) if (onLoss) this.#tell(onLoss);
      this.#recover(0);
    });
  }

  #recover(pause: number): void {
    if (this.#closed || this.#subscribers.size === 0) return;
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => {
      this.#synchronise().catch(() => this.#recover(Math.min(pause * 2 + 50, longestPause)));
    }, pause);
  }

  #tell(callback: () => void): void {
    try {
      callback();
    } catch (error) {
      this.logger?.error({ err: error }, 'A database listener failed.');
    }
  }
}
