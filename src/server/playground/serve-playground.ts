import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../../engine/engine.js';
import { prefersHtml, send } from '../http/respond.js';

export interface PlaygroundRequest {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The handler can be mounted at any path, so the page's own files are best named here and not by a path. */
  readonly parameters: URLSearchParams;
  readonly engine: Engine;
  readonly dev: boolean;
}

const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>cladeql</title>
<p>This is a GraphQL endpoint. POST <code>{ "query": "{ __typename }" }</code> to it as JSON.</p>
</html>
`;

/** Is offered every GET of the endpoint while the playground is on. Resolves to whether it has answered. */
export function servePlayground({ request, response }: PlaygroundRequest): Promise<boolean> {
  const isBrowser = prefersHtml(request.headers.accept);
  if (isBrowser) send(response, 200, 'text/html; charset=utf-8', page);
  return Promise.resolve(isBrowser);
}
