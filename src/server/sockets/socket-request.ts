import type { IncomingHttpHeaders } from 'node:http';
import { isObject } from '../../config/schema-parts.js';
import type { RequestInfo } from '../../declare/context.js';

/**
 * A browser cannot set a WebSocket's headers, so the strings of the opening message count as headers too. They replace
 * none that a proxy may have set, apart from the client's own credentials.
 */
export function socketRequest(handshake: IncomingHttpHeaders, parameters: Record<string, unknown> = {}): RequestInfo {
  const given = Object.entries({ ...parameters, ...(isObject(parameters.headers) && parameters.headers) });
  const headers: Record<string, string> = Object.fromEntries(
    given.flatMap(([name, value]) => (typeof value === 'string' ? [[name.toLowerCase(), value]] : [])),
  );
  const { authorization } = headers;
  return { headers: { ...headers, ...handshake, ...(authorization && { authorization }) }, handshake };
}
