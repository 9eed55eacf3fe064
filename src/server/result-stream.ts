import { setImmediate as nextTurn } from 'node:timers/promises';
import { getOperationAST, OperationTypeNode } from 'graphql';
import { missedEvents } from '../errors/coded-error.js';
import type { Pull } from '../execute/subscribe-operation.js';
import type { Call, OperationRequest, Result } from './call.js';
import { requestError } from './request-error.js';
import { type Service, shuttingDown, withoutGaps } from './service.js';

/** The results of any operation: a subscription's events, or the one of a query. A result with no `data` is the last. */
export class ResultStream implements AsyncIterableIterator<Result> {
  /** Resolves when a subscription is listening, or when any other operation has been handed on. It never rejects. */
  readonly started: Promise<unknown>;
  readonly #results: AsyncGenerator<Result, undefined>;
  /** For the time on one engine. */
  #round = new AbortController();
  #isEnded = false;

  constructor(
    private readonly service: Service,
    private readonly request: OperationRequest,
    private readonly call: Call,
  ) {
    this.#isEnded = !!call.signal?.aborted;
    call.signal?.addEventListener('abort', this.#end);
    const opening = this.#open();
    this.started = opening;
    this.#results = this.#run(opening);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Result>> {
    return this.#results.next();
  }

  /** A generator's own would wait for the next event. */
  return(): Promise<IteratorResult<Result>> {
    this.#end();
    return this.#results.return(undefined);
  }

  readonly #end = (): void => {
    this.#isEnded = true;
    this.#round.abort();
    this.call.signal?.removeEventListener('abort', this.#end);
  };

  async *#run(opening: Promise<Opened>): AsyncGenerator<Result, undefined> {
    try {
      let opened = await opening;
      while ('pull' in opened) {
        const isInterrupted = yield* this.#events(opened.pull);
        if (!isInterrupted || this.#isEnded) return;
        opened = await this.#open();
        if ('pull' in opened) yield this.#format({ errors: [missedEvents()], data: null });
      }
      const last = await opened.last;
      if (!this.#isEnded) yield last;
    } finally {
      this.#end();
    }
  }

  /** Returns whether it was cut short, as when the engine is replaced. */
  async *#events(pull: Pull): AsyncGenerator<Result, boolean> {
    const { signal } = this.#round;
    try {
      for (let results = await pull(); results && !signal.aborted; results = await pull()) {
        for (const result of results) yield this.#format(result);
        // A source that never waits must not keep other work from its turn.
        await nextTurn();
      }
      return signal.aborted;
    } catch (error) {
      if (signal.aborted) return true;
      this.#end();
      yield this.#format({ errors: [requestError(error)] });
      return false;
    }
  }

  async #open(): Promise<Opened> {
    const { service, request } = this;
    if (this.#isEnded || service.closing) return { last: this.#format({ errors: [shuttingDown()] }) };
    const round = (this.#round = new AbortController());
    const call = { ...this.call, signal: round.signal };
    try {
      return await service.withPipeline(async (pipeline): Promise<Opened> => {
        const valid = pipeline.documents.prepare(request.query);
        if (valid.errors) return { last: this.#format(valid) };
        const operation = getOperationAST(valid.document, request.operationName)?.operation;
        if (operation !== OperationTypeNode.SUBSCRIPTION) {
          const failed = (error: unknown): Result => this.#format({ errors: [requestError(error)] });
          return { last: service.execute(request, call).catch(failed) };
        }
        const pull = await pipeline.subscribe(valid, request, call);
        if (typeof pull !== 'function') {
          round.abort();
          return { last: this.#format(pull) };
        }
        pipeline.hold(round);
        return { pull };
      });
    } catch (error) {
      round.abort();
      return { last: this.#format({ errors: [requestError(error)] }) };
    }
  }

  #format(result: Parameters<Service['format']>[0]): Result {
    return withoutGaps(this.service.format(result, this.call));
  }
}

type Opened = { readonly pull: Pull } | { readonly last: Result | Promise<Result> };
