import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import type { ApolloServerPlugin } from '@apollo/server';
import { ApolloServerPluginCacheControl } from '@apollo/server/plugin/cacheControl';
import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { CodedError, type Config } from 'cladeql';
import { GraphQLError } from 'graphql';
import { openApp } from '../../src/app/open-app.js';
import { RunningApp } from '../../src/app/running-app.js';
import { resolveConfig } from '../../src/config/resolve-config.js';
import type { Database } from '../../src/database/database.js';
import { createEngine } from '../../src/engine/create-engine.js';
import { createLogger } from '../../src/server/logger.js';
import { Service } from '../../src/server/service.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { codeOf, post, send } from './client.js';
import { config, hold, resetHold } from './model.js';

let base: TestApp;
const opened: RunningApp[] = [];
const count = '{ posts { totalCount } }';
const counted = { data: { posts: { totalCount: 2 } } };

beforeAll(async () => {
  base = await createTestApp(config, { seed: true });
});
beforeEach(resetHold);
afterEach(() => Promise.all(opened.splice(0).map((app) => app.close())));
afterAll(() => base.close());

function engineFor(more: Config) {
  return createEngine(resolveConfig({ ...config, ...more }).engine, base.internals.database, base.logger);
}

/** A server with other settings on the one database, which costs far less than a database for each. */
async function serve(more: Config, dev = false) {
  const settings = resolveConfig({ ...config, ...more });
  const logs: Record<string, unknown>[] = [];
  const logger = createLogger(settings.logging, { write: (line) => logs.push(JSON.parse(line)) });
  const { database } = base.internals;
  const borrowed = { connect: () => database.connect(), ping: () => database.ping(), close: () => Promise.resolve() };
  const service = new Service(engineFor(more), { settings, logger, revealErrors: dev });
  const app = new RunningApp(service, borrowed as Database, dev);
  opened.push(app);
  return { app, logs, ...(await app.listen({ port: 0 })) };
}

test('dev shows statements, messages and stacks', async () => {
  const { url } = await serve({}, true);
  for (let round = 0; round < 2; round++) {
    const { json } = await post(url, '{ posts { totalCount } crash }');
    expect(json.extensions.statements).toEqual([
      { sql: expect.stringContaining('count'), rows: 1, milliseconds: expect.any(Number) },
    ]);
    expect(json.errors[0].message).toMatch(/^Lost/);
    expect(json.errors[0].extensions.stacktrace.join()).toContain('model.ts');
  }
});

test('with introspection off, neither the schema, suggestions nor the playground show', async () => {
  const { url, app } = await serve({ introspection: false });
  expect(codeOf(await post(url, '{ __schema { types { name } } }'))).toBe('GRAPHQL_VALIDATION_FAILED');
  expect((await app.execute('{ __type(name: "Post") { name } }')).data).toBeUndefined();
  expect((await post(url, '{ __typename }')).json).toEqual({ data: { __typename: 'Query' } });
  expect((await post(url, '{ postz { totalCount } }')).text).not.toContain('Did you mean');
  const query = 'query($where: PostWhere) { posts(where: $where) { totalCount } }';
  expect((await post(url, { query, variables: { where: { titel: {} } } })).text).not.toContain('Did you mean');
  expect((await send(url, { headers: { accept: 'text/html' } })).status).toBe(400);
});

test('cors and allowedHosts let in what they name', async () => {
  const cors = { origin: ['https://site.example', /\.team\.example$/], credentials: true, loopback: false };
  const { url } = await serve({ access: 'open', cors, allowedHosts: ['API.example'] });
  const allowed = async (origin: string) =>
    (await post(url, count, { origin })).headers['access-control-allow-credentials'];
  expect(await allowed('https://site.example')).toBe('true');
  expect(await allowed('https://a.team.example')).toBe('true');
  expect(await allowed('http://localhost:3000')).toBeUndefined();
  expect((await post(url, count, { host: 'api.example:443' })).status).toBe(200);
  expect((await post(url, count, { host: 'other.example' })).status).toBe(403);
});

test('an error before the operation starts sets the status', async () => {
  const { url } = await serve({
    context: ({ request }) => {
      if (request?.headers.fault === 'crash') throw new Error('secret');
      if (request?.headers.fault) throw new CodedError('UNAUTHENTICATED', 'Sign in.');
      return { note: 'added' };
    },
  });
  expect((await post(url, '{ note }')).json).toEqual({ data: { note: 'added' } });
  for (const query of ['{ note }', '{ new: note }']) {
    expect((await post(url, query, { fault: 'stranger' })).status).toBe(401);
    expect(await post(url, `${query} `, { fault: 'crash' })).toMatchObject({
      status: 500,
      text: expect.not.stringContaining('secret'),
    });
  }
});

describe('persisted operations', () => {
  const hash = createHash('sha256').update(count).digest('hex');

  test.each([
    ['a list', [count], hash],
    ['documents by id', { first: count }, 'first'],
    ["Apollo's manifest", { format: 'any', operations: [{ id: 'abc', body: count, type: 'query' }] }, 'abc'],
  ])('given as %s', async (_name, persistedOperations, id) => {
    const { url, app } = await serve({ persistedOperations });
    const extensions = { persistedQuery: { version: 1, sha256Hash: id } };
    for (const body of [{ extensions }, { documentId: id }, { doc_id: id }, { query: '{posts{totalCount}} # same' }]) {
      expect((await post(url, body)).json).toEqual(counted);
    }
    const headers = { 'apollo-require-preflight': '1' };
    expect((await send(`${url}?documentId=${id}`, { headers })).json).toEqual(counted);

    // Code in the process may run anything, and that opens nothing to clients.
    const unlisted = '{ authors { totalCount } }';
    expect((await app.execute(unlisted)).errors).toBeUndefined();
    expect(await post(url, unlisted)).toMatchObject({ status: 403, json: { errors: [{}] } });
    expect(codeOf(await post(url, { query: unlisted, extensions }))).toBe('FORBIDDEN');
    expect(codeOf(await send(`${url}?query=${encodeURIComponent(unlisted)}`, { headers }))).toBe('FORBIDDEN');
    expect(codeOf(await post(url, { documentId: 'constructor' }))).toBe('PERSISTED_QUERY_NOT_FOUND');
  });
});

describe('Apollo plugins', () => {
  function recorder(events: string[], watchFields = false): ApolloServerPlugin {
    const note = (event: string) => Promise.resolve(void events.push(event));
    return {
      serverWillStart: async () => {
        await note('serverWillStart');
        return { serverWillStop: () => note('serverWillStop') };
      },
      requestDidStart: ({ contextValue }) => {
        Object.assign(contextValue, { note: 'from a plugin' });
        return Promise.resolve({
          parsingDidStart: () => note('parse'),
          validationDidStart: () => note('validate'),
          didResolveOperation: ({ operationName }) =>
            operationName === 'Refused' ? Promise.reject(new GraphQLError('No.')) : note('resolve'),
          executionDidStart: () =>
            Promise.resolve({
              executionDidEnd: () => note('executed'),
              ...(watchFields && { willResolveField: ({ info }) => void events.push(info.fieldName) }),
            }),
          didEncounterErrors: ({ errors }) => note(`error ${errors[0]?.message.slice(0, 4)}`),
          willSendResponse: ({ response }) => {
            response.http.headers.set('x-plugin', 'yes');
            return note('send');
          },
        });
      },
    };
  }

  test('hooks fire for every request, see unmasked errors and share the context', async () => {
    const events: string[] = [];
    const { url, app } = await serve({ plugins: [recorder(events)] });
    const reply = await post(url, '{ note crash }');
    expect(reply).toMatchObject({ headers: { 'x-plugin': 'yes' }, json: { data: { note: 'from a plugin' } } });
    expect(reply.text).not.toContain('Lost');
    const later = ['resolve', 'error Lost', 'executed', 'send'];
    expect(events.splice(0)).toEqual(['serverWillStart', 'parse', 'validate', ...later]);
    await post(url, '{ note crash }');
    expect(events.splice(0)).toEqual(later);
    await app.execute('{ note crash }');
    expect(events.splice(0)).toEqual(later);
    expect((await post(url, 'query Refused { note }')).json).toMatchObject({ errors: [{ message: 'No.' }] });
    expect(codeOf(await post(url, '{'.repeat(15_000)))).toBe('LIMIT_EXCEEDED');
    await app.close();
    expect(events.at(-1)).toBe('serverWillStop');
  });

  test('willResolveField sees every field, and the result is the same', async () => {
    const events: string[] = [];
    const { url } = await serve({ plugins: [recorder(events, true)] });
    const query = '{ posts(first: 1) { nodes { title author { name } } } }';
    expect((await post(url, query)).json).toEqual({ data: await base.data(query) });
    expect(events).toEqual(expect.arrayContaining(['posts', 'nodes', 'title', 'author', 'name']));
  });

  test('an Apollo key in the environment starts no reports', async () => {
    const [realFetch, fetched] = [globalThis.fetch, [] as unknown[]];
    globalThis.fetch = (target) => Promise.resolve(new Response(String(fetched.push(target))));
    Object.assign(process.env, { APOLLO_KEY: 'none', APOLLO_GRAPH_REF: 'none@none' });
    const { url, app } = await serve({});
    try {
      expect((await post(url, count)).json).toEqual(counted);
    } finally {
      // Reports are sent when the server stops.
      await app.close();
      globalThis.fetch = realFetch;
      delete process.env.APOLLO_KEY;
      delete process.env.APOLLO_GRAPH_REF;
    }
    expect(fetched).toEqual([]);
  });

  test("Apollo's cache control works when it is listed", async () => {
    const { url } = await serve({ plugins: [ApolloServerPluginCacheControl({ defaultMaxAge: 5 })] });
    expect((await post(url, count)).headers['cache-control']).toBe('max-age=5, public');
  });
});

describe('life cycle', () => {
  test.each([[[]], [[{}]]])('a new engine takes over while the old one finishes (plugins: %j)', async (plugins) => {
    const { url, app } = await serve({ plugins });
    const running = post(url, '{ held posts { totalCount } }');
    await hold.entered.opened;
    let retired = false;
    const replaced = app.replaceEngine(engineFor({ names: { types: { Post: 'Entry' } } })).then(() => (retired = true));
    expect((await post(url, '{ entries { totalCount } }')).json).toEqual({ data: { entries: { totalCount: 2 } } });
    expect(codeOf(await post(url, '{ held posts { totalCount } }'))).toBe('GRAPHQL_VALIDATION_FAILED');
    expect([retired, app.schema.getType('Post')]).toEqual([false, undefined]);
    hold.released.open();
    expect((await running).json).toEqual({ data: { held: true, ...counted.data } });
    await replaced;
  });

  test('close() lets a running request finish and takes no more', async () => {
    const { url, app } = await serve({});
    const running = post(url, '{ held posts { totalCount } }');
    await hold.entered.opened;
    const closed = app.close();
    await expect(post(url, count)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    expect((await app.execute(count)).errors?.[0]?.extensions).toEqual({ code: 'UNAVAILABLE', retryable: true });
    hold.released.open();
    expect(await running).toMatchObject({ headers: { connection: 'close' }, json: { data: { held: true } } });
    await closed;
  });

  test('close() cuts off a request that outlasts limits.shutdownTimeout', async () => {
    const { url, app } = await serve({ limits: { shutdownTimeout: 50 } });
    const running = post(url, '{ held }').catch((error: unknown) => error);
    await hold.entered.opened;
    await app.close();
    expect(await running).toMatchObject({ code: 'ECONNRESET' });
    hold.released.open();
  });

  test('when the client leaves, its operation runs no more SQL and no error is logged', async () => {
    let finish!: (errors: unknown) => void;
    const finished = new Promise((resolve) => (finish = resolve));
    const watcher: ApolloServerPlugin = {
      requestDidStart: () => Promise.resolve({ willSendResponse: ({ errors }) => Promise.resolve(finish(errors)) }),
    };
    const { url, logs } = await serve({
      plugins: [watcher],
      context: async ({ request }) => {
        hold.entered.open();
        await new Promise((resolve) =>
          (request as unknown as { socket: NodeJS.EventEmitter }).socket.once('close', resolve),
        );
        return undefined;
      },
      logger: { level: 'debug' },
    });
    const leaving = new AbortController();
    const options = { method: 'POST', headers: { 'content-type': 'application/json' }, signal: leaving.signal };
    const running = send(url, { ...options, body: JSON.stringify({ query: count }) }).catch(() => 'left');
    await hold.entered.opened;
    leaving.abort();
    expect([await running, await finished]).toEqual(['left', [expect.any(GraphQLError)]]);
    expect(logs).toContainEqual(expect.objectContaining({ msg: 'Operation', statements: 0 }));
    expect(logs.filter(({ level }) => Number(level) > 30)).toEqual([]);
  });

  test('without its database, a server is alive but not ready, and requests may be retried', async () => {
    const { port } = await serve({});
    await opened.pop()?.close();
    const databaseUrl = `postgres://app:hunter2@127.0.0.1:${port}/app`;
    const app = await openApp({ ...config, logger: { level: 'silent' } }, { databaseUrl });
    opened.push(app);
    await expect(app.listen({ port: 0 })).rejects.toThrow(`${port}`);
    const server = createServer(app.handler).listen(0, '127.0.0.1');
    await new Promise((resolve) => server.once('listening', resolve));
    const origin = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
    try {
      expect([(await send(`${origin}/healthz`)).status, (await send(`${origin}/readyz`)).status]).toEqual([200, 503]);
      const { json } = await post(`${origin}/graphql`, count);
      expect(json.errors[0].extensions).toEqual({ code: 'UNAVAILABLE', retryable: true });
    } finally {
      server.close();
    }
  });
});

describe('observing', () => {
  test('a slow operation is logged with its statement count, and with no variable or header', async () => {
    const { url, logs } = await serve({ logger: { slowOperation: 0 } });
    const query = 'query Find($title: String) { posts(where: { title: { eq: $title } }) { totalCount } }';
    const reply = await post(url, { query, variables: { title: 'hunter2' } }, { authorization: 'Bearer hunter2' });
    const requestId = reply.headers['x-request-id'];
    expect(logs.at(-1)).toMatchObject({
      level: 40,
      msg: 'Slow operation',
      operation: 'query Find',
      statements: 1,
      requestId,
    });
    expect(JSON.stringify(logs)).not.toContain('hunter2');
  });

  test("an operation is a span in the caller's trace, with one for each statement", async () => {
    const exporter = new InMemorySpanExporter();
    const { url } = await serve({});
    const caller = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
    context.setGlobalContextManager(new AsyncLocalStorageContextManager());
    propagation.setGlobalPropagator({
      fields: () => ['traced'],
      inject: () => undefined,
      extract: (active, headers, getter) =>
        getter.get(headers, 'traced') ? trace.setSpanContext(active, caller) : active,
    });
    try {
      await post(url, 'query Count { posts { totalCount } taken }', { traced: '1' });
    } finally {
      for (const api of [trace, context, propagation]) api.disable();
    }
    const [statement, operation] = exporter.getFinishedSpans();
    expect(operation).toMatchObject({
      name: 'query Count',
      parentSpanContext: caller,
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'graphql.operation.name': 'Count', 'cladeql.statements': 1, 'error.type': 'CONFLICT' },
    });
    expect(statement).toMatchObject({
      name: 'SELECT',
      parentSpanContext: { spanId: operation?.spanContext().spanId },
      attributes: { 'db.query.text': expect.stringContaining('count') },
    });
  });
});

test('kept documents are bounded by count and by bytes', async () => {
  for (const limits of [{ cachedOperations: 2 }, { cachedBytes: 6000 }]) {
    const { app } = await serve({ limits });
    const queries = ['a', 'b', 'c'].map((alias) => `{ ${alias}: __typename }`);
    for (const query of queries) await app.execute(query);
    expect(queries.map((query) => Boolean(app.service.pipeline.documents.known(query)))).toEqual([false, true, true]);
  }
});

test('a flood of documents that are used once does not push out one that recurs', async () => {
  const { app } = await serve({ limits: { cachedOperations: 30 } });
  const flood = async (name) => {
    for (let index = 0; index < 40; index++) await app.execute(`{ ${name}${index}: __typename }`);
  };
  const recurring = '{ recurring: __typename }';
  await app.execute(recurring);
  await flood('first');
  await app.execute(recurring);
  await flood('second');
  const isKept = (query) => Boolean(app.service.pipeline.documents.known(query));
  expect([recurring, '{ second0: __typename }', '{ second39: __typename }'].map(isKept)).toEqual([true, false, true]);
});
