import { once } from 'node:events';
import type { Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { SetupError } from '../../errors/setup-error.js';

export interface ListenOptions {
  /** 4000 unless given; 0 takes any free one. */
  readonly port?: number;
  /** 127.0.0.1 unless given. */
  readonly host?: string;
}

export interface Address {
  /** The GraphQL endpoint. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
}

function explain(error: NodeJS.ErrnoException, port: number, host: string): string {
  switch (error.code) {
    case 'EADDRINUSE':
      return `Port ${port} on ${host} is in use. Stop what is using it, or choose another port.`;
    case 'EACCES':
      return `This user may not listen on port ${port}. Choose a port above 1023.`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `The host "${host}" is not an address of this machine.`;
    case 'ERR_SOCKET_BAD_PORT':
      return `The port must be a whole number from 0 to 65535, not ${port}.`;
    default:
      return `Cannot listen on port ${port} of ${host}: ${error.message}`;
  }
}

export async function listen(server: Server, port: number, host: string): Promise<Address> {
  try {
    await once(server.listen({ port, host }), 'listening');
  } catch (error) {
    throw new SetupError(explain(error as NodeJS.ErrnoException, port, host), { cause: error });
  }
  const bound = (server.address() as AddressInfo).port;
  const name = host === '0.0.0.0' || host === '::' ? 'localhost' : isIPv6(host) ? `[${host}]` : host;
  return { url: `http://${name}:${bound}/graphql`, host, port: bound };
}
