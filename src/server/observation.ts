import { context, propagation, type Span, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { ExecutionResult, OperationDefinitionNode } from 'graphql';
import type { Logger } from 'pino';
import type { StatementRecord } from '../database/database.js';
import type { Call } from './call.js';

export interface Observers {
  readonly logger: Logger;
  /** Milliseconds. */
  readonly slowOperation: number;
}

/** Watches one operation for the log, the trace and the playground. Neither variables nor documents are recorded. */
export class Observation {
  #count = 0;
  readonly #statements: StatementRecord[] | undefined;
  #span: Span | undefined;

  constructor(
    private readonly call: Call,
    private readonly observers: Observers,
  ) {
    this.#statements = call.showStatements ? [] : undefined;
  }

  readonly onStatement = (record: StatementRecord): void => {
    this.#count++;
    this.#statements?.push(record);
    this.call.onStatement?.(record);
    if (this.#span) traceStatement(this.#span, record);
  };

  /** `work` must not reject. */
  async watch(operation: OperationDefinitionNode, work: () => Promise<ExecutionResult>): Promise<ExecutionResult> {
    const started = performance.now();
    const name = operation.name ? `${operation.operation} ${operation.name.value}` : operation.operation;
    const active = context.active();
    const headers = this.call.request?.headers;
    const parent = headers && !trace.getSpan(active) ? propagation.extract(active, headers) : active;
    const span = trace.getTracer('cladeql').startSpan(name, undefined, parent);
    if (span.isRecording()) this.#span = span;

    // A span that is not sampled must be active too, or what runs inside would start traces of its own.
    const isTraced = trace.isSpanContextValid(span.spanContext());
    const result = await (isTraced ? context.with(trace.setSpan(parent, span), work) : work());

    if (this.#span) this.#endSpan(span, operation, result);
    this.#log(name, performance.now() - started, result);
    return this.#statements
      ? { ...result, extensions: { ...result.extensions, statements: this.#statements } }
      : result;
  }

  #endSpan(span: Span, operation: OperationDefinitionNode, { errors }: ExecutionResult): void {
    span.setAttributes({
      'graphql.operation.type': operation.operation,
      'graphql.operation.name': operation.name?.value,
      'cladeql.request_id': this.call.requestId,
      'cladeql.statements': this.#count,
    });
    if (errors?.[0]) {
      const { code } = errors[0].extensions;
      span.setAttribute('error.type', typeof code === 'string' ? code : 'INTERNAL_SERVER_ERROR');
      span.setStatus({ code: SpanStatusCode.ERROR });
    }
    span.end();
  }

  #log(operation: string, elapsed: number, { errors }: ExecutionResult): void {
    const { logger, slowOperation } = this.observers;
    const level = elapsed >= slowOperation ? 'warn' : 'debug';
    if (level === 'debug' && logger.levelVal > 20) return;
    const { requestId } = this.call;
    const milliseconds = Math.round(elapsed * 10) / 10;
    const entry = { requestId, operation, milliseconds, statements: this.#count, errors: errors?.length };
    logger[level](entry, level === 'warn' ? 'Slow operation' : 'Operation');
  }
}

/** A statement is reported once it has ended, so its span is dated back. */
function traceStatement(parent: Span, { sql, rows, milliseconds }: StatementRecord): void {
  const end = performance.timeOrigin + performance.now();
  const attributes = { 'db.system.name': 'postgresql', 'db.query.text': sql, 'db.response.returned_rows': rows };
  const options = { kind: SpanKind.CLIENT, startTime: end - milliseconds, attributes };
  const name = /[a-z]+/i.exec(sql)?.[0].toUpperCase() ?? 'postgresql';
  trace.getTracer('cladeql').startSpan(name, options, trace.setSpan(context.active(), parent)).end(end);
}
