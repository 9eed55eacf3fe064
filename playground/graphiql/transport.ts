import { createTransport, type Transport, type TransportResponse } from '@graphiql/toolkit';
import { createClient } from 'graphql-ws';

export interface Statement {
  readonly sql: string;
  readonly rows: number;
  readonly milliseconds: number;
}

const statementsByResponse = new WeakMap<TransportResponse, readonly Statement[]>();

export function statementsOf(response: TransportResponse): readonly Statement[] | undefined {
  return statementsByResponse.get(response);
}

/** Statements have a panel of their own, and would bury the result. */
function setStatementsAside(response: TransportResponse): TransportResponse {
  const { body } = response;
  if (Array.isArray(body) || !body?.extensions?.statements) return response;
  const { statements, ...others } = body.extensions;
  statementsByResponse.set(response, statements as Statement[]);
  body.extensions = Object.keys(others).length > 0 ? others : undefined;
  return response;
}

/** Queries and mutations are posted, and subscriptions use graphql-ws on the same URL. */
export function endpointTransport(url: string): Transport {
  let headers: Record<string, string> | undefined;
  const transport = createTransport({
    url,
    supportedMethods: ['POST'],
    enableIncrementalDelivery: false,
    // A browser cannot put headers on a WebSocket. The socket closes with its subscription, so each has the latest.
    subscriptionClient: createClient({ url: url.replace(/^http/, 'ws'), connectionParams: () => headers }),
  });
  return {
    ...transport,
    send(request) {
      ({ headers } = request);
      const sent = transport.send(request);
      return sent instanceof Promise ? sent.then(setStatementsAside) : sent;
    },
  };
}
