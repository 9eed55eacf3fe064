import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { limitExceeded } from '../../errors/coded-error.js';
import { messageOf } from '../../errors/thrown.js';
import { badRequest, requestError } from '../request-error.js';

export function isJson(contentType: string | undefined): boolean {
  return contentType === 'application/json' || /^application\/json\s*(;|$)/i.test(contentType ?? '');
}

function tooLarge(limit: number): Error {
  return requestError(limitExceeded('The size of the request body', 'bodySize', limit), undefined, 413);
}

function collect(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      if (size > limit) return;
      size += chunk.length;
      if (size <= limit) chunks.push(chunk);
      else reject(tooLarge(limit));
    });
    request.on('end', () => resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)));
    request.on('error', () => reject(badRequest('The request body was cut short.')));
  });
}

function parseJson(body: Buffer | string): unknown {
  if (typeof body !== 'string' && !isUtf8(body)) throw badRequest('The request body is not valid UTF-8.');
  const text = body.toString();
  try {
    return text === '' ? undefined : JSON.parse(text.startsWith('\uFEFF') ? text.slice(1) : text);
  } catch (error) {
    throw badRequest(`The request body is not valid JSON: ${messageOf(error)}`);
  }
}

function checkEncoding({ headers }: IncomingMessage): void {
  const encoding = headers['content-encoding'];
  if (encoding !== undefined && encoding.toLowerCase() !== 'identity') {
    throw badRequest('The request body must not be compressed.', 415);
  }
  if (/charset=(?!"?utf-?8\b)/i.test(headers['content-type'] ?? '')) {
    throw badRequest('The request body must be in UTF-8.', 415);
  }
}

/** The JSON in a request, whether or not a framework has read it already. Undefined for any other content. */
export async function readBody(request: IncomingMessage & { body?: unknown }, limit: number): Promise<unknown> {
  if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
  const json = isJson(request.headers['content-type']);
  if (!request.readableEnded) {
    if (!json) return undefined;
    checkEncoding(request);
    return parseJson(await collect(request, limit));
  }
  const { body } = request;
  if (body === undefined && json) {
    throw new Error('The request body was read before the handler got it. Leave it unread, or put it in request.body.');
  }
  return json && (typeof body === 'string' || Buffer.isBuffer(body)) ? parseJson(body) : body;
}
