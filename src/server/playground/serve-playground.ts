import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../../engine/engine.js';
import { CodedError } from '../../errors/coded-error.js';
import { prefersHtml, send } from '../http/respond.js';
import { requestError } from '../request-error.js';
import { Bundle, sendFile } from './bundle.js';
import { exampleOperations } from './example-operations.js';
import { outlineModel } from './model-outline.js';
import { contentSecurityPolicy, graphiqlPage, missingBundlePage, modelPage } from './pages.js';

export interface PlaygroundRequest {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The handler can be mounted at any path, so pages and files are named here and not by a path. */
  readonly parameters: URLSearchParams;
  readonly engine: Engine;
  readonly dev: boolean;
  /** Examples name types and fields, which a server with introspection off keeps to itself. */
  readonly introspection: boolean;
}

// The same folder from src/ and from dist/.
const packaged = new Bundle(new URL('../../../dist/playground/', import.meta.url));

function notFound(message: string): Error {
  return requestError(new CodedError('NOT_FOUND', message), undefined, 404);
}

function pageFor(name: string | null, { engine: { model, schema }, dev, introspection }: PlaygroundRequest): string {
  if (name === 'model') return modelPage(outlineModel(model, schema));
  const project = dev ? createHash('sha256').update(process.cwd()).digest('hex').slice(0, 8) : '';
  return graphiqlPage({ dev, project, examples: introspection ? exampleOperations(model, schema) : [] });
}

/** Is offered every GET of the endpoint while the playground is on. Resolves to whether it has answered. */
export async function servePlayground(asked: PlaygroundRequest, bundle = packaged): Promise<boolean> {
  const { request, response, parameters, dev } = asked;
  const name = parameters.get('playground');
  if (name === null && !prefersHtml(request.headers.accept)) return false;
  if (name?.startsWith('model') && !dev) throw notFound('The model page is served by `cladeql dev` only.');

  // A worker takes its policy from its own script, so files carry it too.
  response.setHeader('content-security-policy', contentSecurityPolicy);
  if (name === null || name === 'model') {
    const isBuilt = await bundle.find('graphiql.js');
    send(response, isBuilt ? 200 : 503, 'text/html; charset=utf-8', isBuilt ? pageFor(name, asked) : missingBundlePage);
    return true;
  }
  const file = await bundle.find(name);
  if (!file) throw notFound('The playground has no such file.');
  await sendFile(request, response, file);
  return true;
}
