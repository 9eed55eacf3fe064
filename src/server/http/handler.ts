import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Database } from '../../database/database.js';
import { CodedError } from '../../errors/coded-error.js';
import { type Call, requestIdFrom } from '../call.js';
import { servePlayground } from '../playground/serve-playground.js';
import { requestError } from '../request-error.js';
import { type Service, shuttingDown } from '../service.js';
import { departureSignal } from './connection.js';
import type { Gate } from './gate.js';
import { readYourWrites } from './position.js';
import { jsonType, send, sendResult } from './respond.js';
import { serveGraphql } from './serve-graphql.js';

/** A listener for Node's HTTP server, and Express middleware. It answers every fault itself, and never throws. */
export type Handler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

export interface HandlerOptions {
  readonly service: Service;
  readonly gate: Gate;
  readonly database: Database;
  readonly dev: boolean;
}

type Route = 'graphql' | 'healthz' | 'readyz';

/** Express strips the path that middleware is mounted at. Other hosts do not, so there the last segment decides. */
function routeOf(request: IncomingMessage, path: string, isMiddleware: boolean): Route | undefined {
  if (path === '/graphql') return 'graphql';
  const { baseUrl, route } = request as { baseUrl?: string; route?: unknown };
  if (path === '/' && baseUrl) return 'graphql';
  const [, prefix, name] = /^(.*)\/(graphql|healthz|readyz)\/?$/.exec(path) ?? [];
  if (route !== undefined) return (name as Route | undefined) ?? 'graphql';
  return prefix && isMiddleware ? undefined : (name as Route | undefined);
}

export function createHandler({ service, gate, database, dev }: HandlerOptions): Handler {
  const { settings } = service.options;
  const hasReplicas = Boolean((settings.database.replicas ?? settings.orm.replicas)?.length);

  async function graphql(request: IncomingMessage, response: ServerResponse, search: string): Promise<void> {
    const call: Call = {
      requestId: requestIdFrom(request.headers['x-request-id']),
      request,
      signal: departureSignal(request),
      showStatements: dev,
    };
    if (hasReplicas) Object.assign(call, readYourWrites(request, response));
    try {
      response.setHeader('x-request-id', call.requestId);
      const refusal = gate.refusal(request);
      if (refusal) throw refusal;
      if (gate.crossOrigin(request, response)) return;
      if (service.closing) throw shuttingDown();
      if (request.method === 'GET' && settings.server.playground) {
        const { engine } = service.pipeline;
        const { introspection } = settings.server;
        const parameters = new URLSearchParams(search);
        if (await servePlayground({ request, response, parameters, engine, dev, introspection })) return;
      }
      await service.withPipeline((pipeline) => serveGraphql({ request, response, search, call }, service, pipeline));
    } catch (error) {
      if (response.headersSent) throw error;
      if (service.closing) response.setHeader('connection', 'close');
      sendResult(response, { errors: [requestError(error)] }, service, call);
    }
  }

  async function probe(route: Route, response: ServerResponse): Promise<void> {
    const ok = route === 'healthz' || (!service.closing && (await database.ping()));
    send(response, ok ? 200 : 503, jsonType, JSON.stringify({ status: ok ? 'ok' : 'unavailable' }));
  }

  function elsewhere(path: string, response: ServerResponse): void {
    if (path === '/' && response.req.method === 'GET') {
      response.writeHead(302, { location: 'graphql' }).end();
      return;
    }
    const error = new CodedError('NOT_FOUND', 'There is nothing at this path. The API is at /graphql.');
    sendResult(response, { errors: [requestError(error, undefined, 404)] }, service, {});
  }

  return (request, response, next) => {
    const { url = '/' } = request;
    const mark = url.indexOf('?');
    const path = mark < 0 ? url : url.slice(0, mark);
    const route = routeOf(request, path, typeof next === 'function');
    if (!route) {
      if (typeof next === 'function') next();
      else elsewhere(path, response);
      return;
    }
    const answered = route === 'graphql' ? graphql(request, response, url.slice(path.length)) : probe(route, response);
    answered.catch((error: unknown) => {
      service.options.logger.error({ err: error }, 'A response could not be sent');
      response.destroy();
    });
  };
}
