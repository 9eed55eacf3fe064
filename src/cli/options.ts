import { SetupError } from '../errors/setup-error.js';

export interface ProjectOptions {
  readonly config?: string;
  readonly databaseUrl?: string;
  readonly dataDir?: string;
}

export interface ServerOptions extends ProjectOptions {
  readonly port?: number;
  readonly host?: string;
}

export interface Address {
  readonly port: number;
  readonly host: string;
}

export const defaultAddress: Address = { port: 4000, host: '127.0.0.1' };

/** An empty variable counts as unset, as in `DATABASE_URL= cladeql dev`. */
export function environment(name: 'PORT' | 'HOST' | 'DATABASE_URL'): string | undefined {
  return process.env[name]?.trim() || undefined;
}

export function parsePort(text: string): number | undefined {
  return /^\d{1,5}$/.test(text) && Number(text) <= 65_535 ? Number(text) : undefined;
}

/** Call it once .env has been read. */
export function addressOf(options: ServerOptions): Address {
  const portText = environment('PORT');
  const port = options.port ?? (portText === undefined ? defaultAddress.port : parsePort(portText));
  if (port === undefined) {
    throw new SetupError(`PORT is ${JSON.stringify(portText)}, but must be a whole number from 0 to 65535.`);
  }
  return { port, host: options.host || (environment('HOST') ?? defaultAddress.host) };
}
