import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SessionOptions } from '../../database/database.js';
import type { RequestInfo } from '../../declare/context.js';

export const positionHeader = 'cladeql-position';
const positionCookie = /(?:^|;\s*)cladeql-position=([^;]+)/;

/** Replicas lag by far less than this. */
const cookieSeconds = 300;

export function positionIn(headers: RequestInfo['headers']): string | undefined {
  const header = headers[positionHeader];
  return typeof header === 'string' ? header : positionCookie.exec(String(headers.cookie ?? ''))?.[1];
}

/** Carries the position of a client's last write out and back in, so that a replica that lacks it is passed over. */
export function readYourWrites({ headers }: IncomingMessage, response: ServerResponse): SessionOptions {
  return {
    readAfter: positionIn(headers),
    onCommit(position) {
      if (response.headersSent) return;
      response.setHeader(positionHeader, position);
      const cookie = `${positionHeader}=${position}; Max-Age=${cookieSeconds}; Path=/; HttpOnly; SameSite=Lax`;
      response.appendHeader('set-cookie', cookie);
    },
  };
}
