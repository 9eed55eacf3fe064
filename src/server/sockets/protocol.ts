import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type ExecutionResult, type GraphQLFormattedError, parse } from 'graphql';
import { CloseCode, handleProtocols, makeServer, type Server } from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Result } from '../call.js';
import type { Service } from '../service.js';
import { Client } from './client.js';

/** Less than the 60 seconds after which common proxies drop a silent connection. */
const heartbeatInterval = 25_000;
const closingPatience = 1_000;
/** Bytes waiting to be sent, from which a client is not read from either. */
const highWater = 1_048_576;

/** graphql-ws wants a document to tell what to call. Ours are parsed behind the limits, so it gets this one. */
const standIn = parse('subscription { __typename }');

/** Carries errors out through graphql-ws, which makes an `error` message of a throw. */
class Refusal extends Error {
  constructor(readonly errors: readonly GraphQLFormattedError[]) {
    super('The operation ended with errors.');
  }
}

/** graphql-ws calls `return` when the client completes an operation. */
function cancellable(results: AsyncGenerator<Result>, controller: AbortController): AsyncIterableIterator<Result> {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      const step = await results.next();
      if (step.done || step.value.data !== undefined) return step;
      await results.return(undefined);
      throw new Refusal(step.value.errors ?? []);
    },
    return() {
      controller.abort();
      return results.return(undefined);
    },
  };
}

/** Speaks graphql-ws on connections that have been let in. */
export class Protocol {
  readonly #sockets: WebSocketServer;
  readonly #server: Server<Client>;

  constructor(
    private readonly service: Service,
    private readonly dev: boolean,
  ) {
    const maxPayload = service.options.settings.engine.limits.bodySize;
    this.#sockets = new WebSocketServer({ noServer: true, maxPayload, handleProtocols });
    this.#server = makeServer<Record<string, unknown> | undefined, Client>({
      onSubscribe: ({ extra, connectionParams }, _id, payload) => {
        const controller = new AbortController();
        const rootValue = cancellable(extra.run(payload, connectionParams, controller), controller);
        return { schema: service.pipeline.engine.schema, document: standIn, rootValue };
      },
      subscribe: ({ rootValue }) => rootValue as AsyncIterable<ExecutionResult>,
      onNext: (_context, _id, _payload, _arguments, result) => result as Result,
      onError: (_context, _id, _payload, [error]) => {
        const cause = error?.originalError;
        return cause instanceof Refusal ? cause.errors : service.format({ errors: error && [error] }, {}).errors;
      },
    });
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.#sockets.handleUpgrade(request, socket, head, (opened) => this.#serve(opened, request));
  }

  /** "Going away" has graphql-ws clients reconnect, and subscribe again. */
  async close(): Promise<void> {
    const { clients } = this.#sockets;
    const closed = new Promise((resolve) => this.#sockets.close(resolve));
    for (const socket of clients) socket.close(1001, 'The server is shutting down.');
    const cutOff = setTimeout(() => clients.forEach((socket) => socket.terminate()), closingPatience);
    await closed;
    clearTimeout(cutOff);
  }

  #serve(socket: WebSocket, { headers }: IncomingMessage): void {
    const { logger } = this.service.options;
    const client = new Client(this.service, headers, this.dev);
    let isAlive = true;
    const heartbeat = setInterval(() => {
      if (isAlive) socket.ping();
      else socket.terminate();
      isAlive = false;
    }, heartbeatInterval).unref();
    const throttle = (): void => (socket.bufferedAmount > highWater ? socket.pause() : socket.resume());
    const fail = (error: unknown): void => {
      logger.error({ err: error }, 'A WebSocket message could not be handled');
      socket.close(CloseCode.InternalServerError, 'Internal server error');
    };

    const closed = this.#server.opened(
      {
        protocol: socket.protocol,
        // An operation takes its next event only when the last is written, so a slow client's wait in their backlog.
        send: (data) =>
          new Promise<void>((resolve) => {
            socket.send(data, () => resolve());
            throttle();
          }).then(throttle),
        close: (code, reason) => socket.close(code, reason),
        onMessage: (handle) =>
          socket.on('message', (data: Buffer) => {
            if (socket.readyState === socket.OPEN) handle(data.toString()).catch(fail);
          }),
      },
      client,
    );
    socket.on('ping', throttle).on('pong', () => (isAlive = true));
    // These are the client's faults, such as a message that is too large, and ws closes the socket with the reason.
    socket.on('error', (error) => logger.debug({ err: error }, 'A WebSocket failed'));
    socket.once('close', (code, reason) => {
      clearInterval(heartbeat);
      client.leave();
      closed(code, reason.toString()).catch(fail);
    });
  }
}
