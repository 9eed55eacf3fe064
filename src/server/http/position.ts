import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SessionOptions } from '../../database/database.js';

export const positionHeader = 'cladeql-position';
const positionCookie = /(?:^|;\s*)cladeql-position=([^;]+)/;

/** Replicas lag by far less than this. */
const cookieSeconds = 300;

/** Carries the position of a client's last write out and back in, so that a replica that lacks it is passed over. */
export function readYourWrites({ headers }: IncomingMessage, response: ServerResponse): SessionOptions {
  const header = headers[positionHeader];
  return {
    readAfter: typeof header === 'string' ? header : positionCookie.exec(headers.cookie ?? '')?.[1],
    onCommit(position) {
      if (response.headersSent) return;
      response.setHeader(positionHeader, position);
      const cookie = `${positionHeader}=${position}; Max-Age=${cookieSeconds}; Path=/; HttpOnly; SameSite=Lax`;
      response.appendHeader('set-cookie', cookie);
    },
  };
}
