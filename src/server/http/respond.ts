import type { ServerResponse } from 'node:http';
import type { ExecutionResult } from 'graphql';
import Negotiator from 'negotiator';
import { isObject } from '../../config/schema-parts.js';
import type { ErrorOrigin } from '../format-error.js';
import type { Service } from '../service.js';

export const jsonType = 'application/json; charset=utf-8';
const resultTypes = [jsonType, 'application/graphql-response+json; charset=utf-8'];

let lastAccept: string | undefined;
let lastType: string | undefined = jsonType;

/** The content type of a result, if the client takes one. Clients repeat their header, so the last answer is kept. */
export function resultType(accept: string | undefined): string | undefined {
  if (accept !== lastAccept) {
    lastAccept = accept;
    lastType = accept ? new Negotiator({ headers: { accept } }).mediaType(resultTypes) : jsonType;
  }
  return lastType;
}

export function prefersHtml(accept: string | undefined): boolean {
  return new Negotiator({ headers: { accept } }).mediaType([...resultTypes, 'text/html']) === 'text/html';
}

export function send(response: ServerResponse, status: number, type: string, body: string): void {
  response.statusCode = status;
  response.setHeader('content-type', type);
  response.setHeader('x-content-type-options', 'nosniff');
  if (!response.hasHeader('cache-control')) response.setHeader('cache-control', 'no-store');
  response.end(body);
}

/** Sends a result as Apollo would, with the status and headers that its errors ask for in `extensions.http`. */
export function sendResult(
  response: ServerResponse,
  result: ExecutionResult,
  service: Service,
  origin: ErrorOrigin,
): void {
  let status = 200;
  for (const { extensions } of result.errors ?? []) {
    const { http } = extensions;
    if (!isObject(http)) continue;
    if (typeof http.status === 'number') status = http.status;
    if (!(http.headers instanceof Map)) continue;
    for (const [name, value] of http.headers as Map<string, string>) response.setHeader(name, value);
  }
  const type = resultType(response.req.headers.accept) ?? jsonType;
  send(response, status, type, JSON.stringify(service.format(result, origin)));
}
