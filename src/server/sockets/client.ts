import type { IncomingHttpHeaders } from 'node:http';
import type { GraphQLError } from 'graphql';
import type { SubscribePayload } from 'graphql-ws';
import { limitExceeded } from '../../errors/coded-error.js';
import { type Call, requestIdFrom, type Result } from '../call.js';
import { positionIn } from '../http/position.js';
import { ResultStream } from '../result-stream.js';
import type { Service } from '../service.js';
import { socketRequest } from './socket-request.js';

/** The operations of one WebSocket. */
export class Client {
  readonly #running = new Set<AbortController>();
  /** A write that is sent after a subscription is heard by it, and a query's answer shows that it is listening. */
  #started: Promise<unknown> = Promise.resolve();
  #position: string | undefined;

  constructor(
    private readonly service: Service,
    private readonly handshake: IncomingHttpHeaders,
    private readonly dev: boolean,
  ) {}

  async *run(
    payload: SubscribePayload,
    parameters: Record<string, unknown> | undefined,
    controller: AbortController,
  ): AsyncGenerator<Result> {
    const request = socketRequest(this.handshake, parameters);
    const call: Call = {
      requestId: requestIdFrom(),
      request,
      signal: controller.signal,
      showStatements: this.dev,
      readAfter: this.#position ?? positionIn(request.headers),
      onCommit: (position) => (this.#position = position),
    };
    const query = this.#admit(payload);
    if (typeof query !== 'string') return yield this.service.format({ errors: [query] }, call);
    this.#running.add(controller);
    try {
      const { operationName, variables } = payload;
      const opening = this.#started.then(
        () => new ResultStream(this.service, { query, operationName, variables }, call),
      );
      this.#started = opening.then(({ started }) => started).then(() => undefined);
      yield* await opening;
    } finally {
      this.#running.delete(controller);
    }
  }

  leave(): void {
    for (const controller of this.#running) controller.abort();
  }

  #admit(payload: SubscribePayload): string | GraphQLError {
    const { allowList, options } = this.service;
    const { socketOperations } = options.settings.engine.limits;
    if (this.#running.size >= socketOperations)
      return limitExceeded('The number of operations on one connection', 'socketOperations', socketOperations);
    return allowList ? allowList.find({ ...payload }) : payload.query;
  }
}
