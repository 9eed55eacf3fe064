import { type Client, createClient } from 'graphql-ws';
import WebSocket from 'ws';

export function connect(url: string, connectionParams?: Record<string, unknown>, headers?: Record<string, string>) {
  class Socket extends WebSocket {
    constructor(address: string, protocol: string) {
      super(address, protocol, { headers });
    }
  }
  return createClient({ url: url.replace(/^http/, 'ws'), webSocketImpl: Socket, connectionParams, retryAttempts: 0 });
}

export async function ask(client: Client, query: string, more = {}) {
  for await (const result of client.iterate({ query, ...more })) return result;
  throw new Error('There was no result.');
}

/** Resolves once the server is listening, which the answer to a later query shows. */
export async function subscribe(client: Client, query: string, more = {}) {
  const events = client.iterate({ query, ...more });
  await ask(client, '{ __typename }');
  return events;
}

type Results = AsyncIterator<{ data?: unknown; errors?: unknown }>;

/** The value of the next event's one field. */
export async function next(events: Results) {
  const { value } = await events.next();
  expect(value.errors).toBeUndefined();
  return Object.values(value.data)[0] as { kind: string; nodeId: string; node: Record<string, unknown> | null };
}

export async function take(events: Results, count: number) {
  const taken = [];
  while (taken.length < count) taken.push(await next(events));
  return taken;
}

export const nodeId = (type: string, id: string | number) =>
  Buffer.from(JSON.stringify([type, String(id)])).toString('base64url');

export const missed = {
  data: null,
  errors: [{ extensions: { code: 'UNAVAILABLE', retryable: true, missedEvents: true } }],
};
