import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { GraphQLError } from 'graphql';
import { CodedError } from '../../errors/coded-error.js';
import type { Gate } from '../http/gate.js';
import { jsonType } from '../http/respond.js';
import { requestError } from '../request-error.js';
import { type Service, shuttingDown } from '../service.js';
import type { Protocol } from './protocol.js';

export interface AttachOptions {
  /** `/graphql` unless given. */
  readonly path?: string;
}

/** Node hands every request with an `Upgrade` header to upgrade listeners, and some clients offer HTTP/2 that way. */
function serveAsHttp(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const headers = rawHeaders.flatMap((name, index) =>
    index % 2 === 0 && name.toLowerCase() !== 'upgrade' ? [`${name}: ${rawHeaders[index + 1]}`] : [],
  );
  const text = [`${method} ${url} HTTP/${httpVersion}`, ...headers, '', ''].join('\r\n');
  socket.unshift(Buffer.concat([Buffer.from(text, 'latin1'), head]));
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

/** Lets WebSockets in on the terms that HTTP requests have. */
export class Sockets {
  /** Loaded by the first connection. */
  #protocol: Promise<Protocol> | undefined;

  constructor(
    private readonly service: Service,
    private readonly gate: Gate,
    private readonly dev: boolean,
  ) {}

  attach(server: Server, { path = '/graphql' }: AttachOptions = {}): void {
    const trimmed = (text: string): string => text.replace(/\/?(?:\?.*)?$/, '');
    server.on('upgrade', (request, socket, head) => {
      const isWebSocket = request.headers.upgrade?.toLowerCase() === 'websocket';
      if (isWebSocket && trimmed(request.url ?? '') === trimmed(path)) return this.#upgrade(request, socket, head);
      if (server.listenerCount('upgrade') > 1) return;
      if (!isWebSocket) return serveAsHttp(server, request, socket, head);
      const error = new CodedError('NOT_FOUND', `There is nothing at this path. The API is at ${path}.`);
      this.#refuse(socket, requestError(error, undefined, 404));
    });
  }

  /** Call it when running operations have ended. */
  async close(): Promise<void> {
    if (!this.#protocol) return;
    // Their results are still on the way to their sockets.
    await nextTurn();
    await (await this.#protocol).close();
  }

  #upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { service, gate, dev } = this;
    const refusal = gate.refusal(request) ?? gate.socketRefusal(request) ?? (service.closing && shuttingDown());
    if (refusal) return this.#refuse(socket, refusal);
    socket.on('error', () => socket.destroy());
    this.#protocol ??= import('./protocol.js').then(({ Protocol }) => new Protocol(service, dev));
    this.#protocol
      .then((protocol) => protocol.accept(request, socket, head))
      .catch((error: unknown) => this.#refuse(socket, requestError(error)));
  }

  #refuse(socket: Duplex, error: GraphQLError): void {
    const { status } = error.extensions.http as { status: number };
    const body = JSON.stringify(this.service.format({ errors: [error] }, {}));
    const headers = ['connection: close', `content-type: ${jsonType}`, `content-length: ${Buffer.byteLength(body)}`];
    socket.on('error', () => socket.destroy());
    socket.end([`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...headers, '', body].join('\r\n'), () =>
      socket.destroy(),
    );
  }
}
