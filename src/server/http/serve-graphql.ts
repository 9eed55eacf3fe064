import type { IncomingMessage, ServerResponse } from 'node:http';
import { isObject } from '../../config/schema-parts.js';
import type { Call, OperationRequest } from '../call.js';
import type { Pipeline } from '../pipeline.js';
import type { Service } from '../service.js';
import { isJson, readBody } from './read-body.js';
import { jsonType, resultType, send, sendResult } from './respond.js';

/** The operation in a request so ordinary that Apollo would have nothing to say about its form. */
function ordinaryOperation(request: IncomingMessage, body: unknown, service: Service): OperationRequest | undefined {
  const { accept, 'content-type': contentType } = request.headers;
  if (!isObject(body) || !isJson(contentType) || !resultType(accept)) return undefined;
  const { operationName = null, variables = null, extensions = null } = body;
  if (operationName !== null && typeof operationName !== 'string') return undefined;
  if (variables !== null && !isObject(variables)) return undefined;
  if (extensions !== null && !isObject(extensions)) return undefined;
  if (body.query && typeof body.query !== 'string') return undefined;
  if (extensions?.persistedQuery && !service.allowList) return undefined;
  const query = service.allowList ? service.allowList.find(body) : body.query;
  return typeof query === 'string' ? { query, operationName, variables } : undefined;
}

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly search: string;
  readonly call: Call;
}

/** Answers a GraphQL request. A document that has been through Apollo once skips it, unless there are plugins. */
export async function serveGraphql(exchange: Exchange, service: Service, pipeline: Pipeline): Promise<void> {
  const { request, response, search, call } = exchange;
  const { method = 'GET' } = request;
  const body = method === 'POST' ? await readBody(request, service.options.settings.engine.limits.bodySize) : undefined;

  const operation = service.hasPlugins ? undefined : ordinaryOperation(request, body, service);
  const known = operation && pipeline.documents.known(operation.query);
  if (known) {
    const result = await pipeline.execute(known, operation, pipeline.begin(call));
    if (service.closing) response.setHeader('connection', 'close');
    sendResult(response, result, service, call);
    return;
  }

  const answer = await (await service.apollo()).answer({ method, search, body }, pipeline, call);
  if (answer.body.kind !== 'complete')
    throw new Error('A plugin gave an incremental response, which is not supported.');
  if (service.closing) response.setHeader('connection', 'close');
  for (const [name, value] of answer.headers) {
    if (name === 'set-cookie') response.appendHeader(name, value);
    else response.setHeader(name, value);
  }
  send(response, answer.status ?? 200, answer.headers.get('content-type') ?? jsonType, answer.body.string);
}
