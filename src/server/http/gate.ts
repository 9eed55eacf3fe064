import type { IncomingMessage, ServerResponse } from 'node:http';
import cors from 'cors';
import type { GraphQLError } from 'graphql';
import type { Settings } from '../../config/resolve-config.js';
import { CodedError } from '../../errors/coded-error.js';
import { requestError } from '../request-error.js';
import { positionHeader } from './position.js';

export const accessAdvice =
  "Add rules under `access`, or set `access: 'open'` to let everyone read and write everything.";

/** Takes a host name or an address, with or without brackets. */
export function isLoopback(host: string): boolean {
  return /^(?:(?:[\w-]+\.)*localhost\.?|(?:::ffff:)?127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

function withoutPort(authority: string): string {
  return authority.replace(/:\d*$/, '').toLowerCase();
}

function forbidden(message: string): GraphQLError {
  return requestError(new CodedError('FORBIDDEN', message));
}

function foreignPage(origin: string): GraphQLError {
  return forbidden(`Pages from ${JSON.stringify(origin)} are not let in. To let them in, list the origin in \`cors\`.`);
}

/** Decides which machines, host names and pages may reach the API. */
export class Gate {
  /** Whether the app's own server is bound to a loopback address. */
  listensOnLoopback = false;
  readonly #hosts: ReadonlySet<string>;
  readonly #cors: ReturnType<typeof cors>;
  #lastAllowedHost: string | undefined;

  constructor(private readonly settings: Settings) {
    this.#hosts = new Set(settings.server.allowedHosts.map((host) => host.toLowerCase()));
    this.#cors = cors({
      origin: true,
      methods: ['GET', 'POST'],
      credentials: settings.server.cors.credentials,
      exposedHeaders: ['x-request-id', positionHeader],
      maxAge: 600,
    });
  }

  /** Why a request must not be served, if it must not. */
  refusal({ socket, headers: { host } }: IncomingMessage): GraphQLError | undefined {
    const { access } = this.settings.engine;
    // A handler can be mounted in a server that listens anywhere.
    if (access === undefined && socket.remoteAddress !== undefined && !isLoopback(socket.remoteAddress)) {
      return forbidden(`This API answers its own machine only. ${accessAdvice}`);
    }
    // A page can point its own host name at this machine, and would then pass for the same origin.
    const isOpenAndLocal = access === undefined || (access === 'open' && this.listensOnLoopback);
    if (!isOpenAndLocal || host === undefined || host === this.#lastAllowedHost) return undefined;
    const name = withoutPort(host);
    if (!isLoopback(name) && !this.#hosts.has(name)) {
      return forbidden(
        `The host ${JSON.stringify(name)} is not this machine's. To serve it, list it in \`allowedHosts\`.`,
      );
    }
    this.#lastAllowedHost = host;
    return undefined;
  }

  allowsOrigin(origin: string): boolean {
    const { origin: listed = [], loopback = true } = this.settings.server.cors;
    if (listed === '*') return true;
    if (listed.some((each) => (typeof each === 'string' ? each === origin : origin.search(each) >= 0))) return true;
    return loopback && isLoopback(withoutPort(/^https?:\/\/(.*)$/.exec(origin)?.[1] ?? ''));
  }

  /** Browsers apply no CORS to a WebSocket, and send cookies unasked, so both are settled here. */
  socketRefusal({ headers }: IncomingMessage): GraphQLError | undefined {
    const { origin, host } = headers;
    if (origin === undefined || origin.replace(/^https?:\/\//, '') === host) return undefined;
    if (!this.allowsOrigin(origin)) return foreignPage(origin);
    if (this.settings.server.cors.credentials) return undefined;
    delete headers.cookie;
    delete headers.authorization;
    return undefined;
  }

  /** Sets the headers that let a page read the response, and answers a preflight. Returns whether it has answered. */
  crossOrigin(request: IncomingMessage, response: ServerResponse): boolean {
    const { origin } = request.headers;
    if (origin === undefined) return false;
    if (this.allowsOrigin(origin)) {
      this.#cors(request, response, () => undefined);
      return request.method === 'OPTIONS';
    }
    if (request.method !== 'OPTIONS') return false;
    throw foreignPage(origin);
  }
}
