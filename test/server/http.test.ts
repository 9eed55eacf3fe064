import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SetupError } from 'cladeql';
import express from 'express';
import fastify from 'fastify';
import { getIntrospectionQuery } from 'graphql';
import { auditServer } from 'graphql-http';
import { createTestApp, type TestApp } from '../support/app.js';
import { codeOf, post, send } from './client.js';
import { hostileInputs } from './hostile-inputs.js';
import { config } from './model.js';

let app: TestApp;
let url: string;
const count = '{ posts { totalCount } }';
const counted = '{"data":{"posts":{"totalCount":2}}}';

beforeAll(async () => {
  app = await createTestApp(config, { seed: true, maskErrors: true });
  ({ url } = await app.listen());
});
afterAll(() => app.close());

describe('routes', () => {
  test('a query is answered by POST and by GET, and a mutation by POST only', async () => {
    expect((await post(url, count)).text).toBe(counted);
    const headers = { 'apollo-require-preflight': '1' };
    expect((await send(`${url}?query=${encodeURIComponent(count)}`, { headers })).text).toBe(counted);
    const mutation = encodeURIComponent('mutation { signUp(input: { email: "a@b.co", password: "12345678" }) }');
    expect((await send(`${url}?query=${mutation}`, { headers })).status).toBe(405);
  });

  test('the graphql-http audit finds no error', async () => {
    const results = await auditServer({ url });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status === 'error').map(({ name }) => name)).toEqual([]);
  });

  test('a browser gets a page that names no other host', async () => {
    const reply = await send(url, { headers: { accept: 'text/html,*/*;q=0.8' } });
    expect(reply.headers['content-type']).toContain('text/html');
    expect(reply.text).not.toMatch(/(src|href)="(https?:)?\/\//);
  });

  test('probes, the root and other paths', async () => {
    expect(await send(new URL('/healthz', url))).toMatchObject({ status: 200, json: { status: 'ok' } });
    expect(await send(new URL('/readyz', url))).toMatchObject({ status: 200, json: { status: 'ok' } });
    expect(await send(new URL('/', url))).toMatchObject({ status: 302, headers: { location: 'graphql' } });
    expect((await send(new URL('/nothing', url))).status).toBe(404);
  });

  test.each([
    ['broken JSON', Buffer.from('{"query":'), {}, 400, 'not valid JSON'],
    ['Latin-1', Buffer.from('{"query":"é"}', 'latin1'), {}, 400, 'not valid UTF-8'],
    ['another charset', count, { 'content-type': 'application/json; charset=utf-16' }, 415, 'UTF-8'],
    ['compression', count, { 'content-encoding': 'gzip' }, 415, 'compressed'],
    ['a form', count, { 'content-type': 'text/plain' }, 400, 'CSRF'],
    ['a batch', [{ query: count }], {}, 400, 'batching'],
  ])('%s is refused with its reason', async (_name, body, headers, status, reason) => {
    const reply = await post(url, body, headers);
    expect([reply.status, codeOf(reply)]).toEqual([status, 'BAD_REQUEST']);
    expect(reply.json.errors[0].message).toContain(reason);
  });

  test('a byte-order mark is ignored', async () => {
    expect((await post(url, Buffer.from(`\uFEFF${JSON.stringify({ query: count })}`))).text).toBe(counted);
  });
});

describe('errors', () => {
  test('an unexpected error is masked, with an id that the log has beside the request id', async () => {
    const reply = await post(url, '{ crash }', { 'x-request-id': 'from-proxy' });
    const { errorId } = reply.json.errors[0].extensions;
    expect(reply.json).toEqual({
      data: { crash: null },
      errors: [
        {
          message: `Internal server error. Its id in the log is ${errorId}.`,
          locations: [{ line: 1, column: 3 }],
          path: ['crash'],
          extensions: { code: 'INTERNAL_SERVER_ERROR', errorId },
        },
      ],
    });
    const entry = app.logs.find((each) => each.errorId === errorId);
    const message = 'Lost postgres://app:***@db/app \\u001b[2J';
    expect(entry).toMatchObject({ level: 50, requestId: 'from-proxy', err: { message } });
    expect(JSON.stringify(entry)).not.toContain('hunter2');
  });

  test('no SQL reaches a client', async () => {
    const reply = await post(url, '{ badSql }');
    expect(codeOf(reply)).toBe('INTERNAL_SERVER_ERROR');
    expect(reply.text).not.toMatch(/secret_column|select|stack/);
  });

  test("users' own errors pass through, with their status and headers", async () => {
    const reply = await post(url, '{ teapot plain taken }');
    expect(reply).toMatchObject({ status: 418, headers: { 'x-brew': 'tea' } });
    expect(reply.json.errors.map(({ message, extensions }: never) => [message, extensions])).toEqual([
      ['No coffee.', { code: 'TEAPOT', pot: 7 }],
      ['Meant for the client.', { code: 'INTERNAL_SERVER_ERROR' }],
      ['It is taken.', { code: 'CONFLICT', retryable: true }],
    ]);
  });

  test("TypeGraphQL's errors get our codes", async () => {
    expect(codeOf(await post(url, '{ forMembers }'))).toBe('UNAUTHENTICATED');
    expect(codeOf(await post(url, '{ denied }'))).toBe('FORBIDDEN');
    expect((await app.as({ id: 1 }).execute('{ forAdmins }')).errors?.[0]?.extensions).toEqual({ code: 'FORBIDDEN' });
    const reply = await post(url, 'mutation { signUp(input: { email: "nobody", password: "hunter2" }) }');
    expect(reply.json.errors[0].extensions).toEqual({
      code: 'BAD_USER_INPUT',
      fields: [
        { path: ['input', 'email'], message: 'email must be an email' },
        { path: ['input', 'password'], message: expect.stringContaining('8 characters') },
      ],
    });
    expect(reply.text).not.toContain('hunter2');
  });

  test('a class of arguments is instantiated and validated', async () => {
    expect(await app.data('mutation { invite(to: "a@example.com") }')).toEqual({ invite: true });
    const { errors } = await app.execute('mutation { invite(to: "nobody") }');
    expect(errors?.[0]?.extensions?.fields).toEqual([{ path: ['to'], message: 'to must be an email' }]);
  });

  test('faults in variables come at once, each at its place in the argument', async () => {
    const query = `mutation($data: Signup!, $email: String!) {
      a: signUp(input: $data)
      b: signUp(input: { email: $email, password: "" })
    }`;
    const reply = await post(url, { query, variables: { data: { email: 7, extra: true } } });
    expect([reply.status, reply.json.errors.length, codeOf(reply)]).toEqual([400, 1, 'BAD_USER_INPUT']);
    expect(reply.json.errors[0].extensions.fields).toEqual([
      { path: ['input', 'email'], message: expect.stringContaining('String cannot represent') },
      { path: ['input', 'password'], message: expect.stringContaining('was not provided') },
      { path: ['input', 'extra'], message: expect.stringContaining('is not defined') },
      { path: ['input', 'email'], message: 'The variable $email is required.' },
    ]);
    const { errors } = await app.execute('query($n: Int!) { sum(of: [1, $n]) }', { variables: { n: 'x' } });
    expect(errors?.[0]?.extensions?.fields).toMatchObject([{ path: ['of', 1] }]);
  });
});

describe('Apollo, the direct path and execute() agree', () => {
  const withoutIds = (text: string) => text.replace(/[\da-f]{8}-[\da-f-]{27}/g, 'id');
  let fresh = 0;

  test.each<[string, object?, string?]>([
    ['{ posts { nodes { __proto__: title author { name } } } }'],
    ['{ crash teapot plain taken forAdmins }'],
    ['{ post(id: "x") { id } }'],
    ['query($n: Int!) { sum(of: [$n]) }', { variables: { n: 2 }, extensions: { any: 1 } }],
    ['query($n: Int!) { sum(of: [$n]) }', { variables: { n: 'x' } }, 'application/graphql-response+json'],
    ['query($of: [Int!]!) { sum(of: $of) }', { variables: { of: Array(10_001).fill(1) } }],
    ['query A { a: __typename } query B { b: __typename }', { operationName: 'B' }, '*/*'],
    ['query A { a: __typename } query B { b: __typename }', { operationName: 'C' }],
    ['query A { a: __typename } query B { b: __typename }', { operationName: null, variables: null }],
    ['mutation { signUp(input: { email: "x", password: "y" }) }'],
    ['{ nothing posts(first: "x") { id } }'],
    ['{ posts {'],
  ])('on %s', async (text, more = {}, accept = 'application/json') => {
    // A comment makes the document new, and Apollo answers a document's first request.
    const query = `# ${fresh++}\n${text}`;
    const ask = async () => {
      const reply = await post(url, { query, ...more }, { accept, 'x-request-id': 'same' });
      return { status: reply.status, headers: { ...reply.headers, date: '' }, text: withoutIds(reply.text) };
    };
    const byApollo = await ask();
    expect(await ask()).toEqual(byApollo);
    expect(withoutIds(JSON.stringify(await app.internals.execute(query, more)))).toBe(byApollo.text);
  });

  test.each([
    [{ variables: '{}' }, {}],
    [{ operationName: 1 }, {}],
    [{ extensions: [] }, {}],
    [{}, { accept: 'image/png' }],
  ])('a known document in a malformed request is still refused: %j %j', async (more, headers) => {
    await post(url, count);
    expect(codeOf(await post(url, { query: count, ...more }, headers))).toBe('BAD_REQUEST');
  });
});

describe('safe by default', () => {
  test('another address is refused until there is an access setting, and loopback is announced', async () => {
    await expect(app.listen({ host: '0.0.0.0' })).rejects.toThrow(/loopback only.*access: 'open'/);
    expect(app.logs).toContainEqual(expect.objectContaining({ msg: expect.stringContaining('this machine only') }));
  });

  test('a busy or impossible port is a SetupError', async () => {
    const port = Number(new URL(url).port);
    await expect(app.listen({ port })).rejects.toThrow(SetupError);
    await expect(app.listen({ port })).rejects.toThrow(`Port ${port} on 127.0.0.1 is in use.`);
    await expect(app.listen({ port: 70_000 })).rejects.toThrow('from 0 to 65535');
  });

  test.each([
    ['localhost:4000', 200],
    ['[::1]:4000', 200],
    ['app.localhost', 200],
    ['rebound.example', 403],
    ['localhost.rebound.example', 403],
    ['127.0.0.1.rebound.example:4000', 403],
  ])('the Host header %s gets %d', async (host, status) => {
    expect((await post(url, count, { host })).status).toBe(status);
  });

  test.each([
    ['http://localhost:5173', true],
    ['http://127.0.0.1:3000', true],
    ['https://site.example', false],
    ['http://localhost.site.example', false],
    ['null', false],
  ])('a page from %s is let in: %s', async (origin, allowed) => {
    const headers = { origin, 'access-control-request-method': 'POST' };
    const preflight = await send(url, { method: 'OPTIONS', headers });
    expect(preflight.status).toBe(allowed ? 204 : 403);
    const reply = await post(url, count, { origin });
    expect(reply.headers['access-control-allow-origin']).toBe(allowed ? origin : undefined);
  });
});

describe('mounted', () => {
  async function originOf(server: Server): Promise<string> {
    if (!server.listening) await once(server, 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  test('in Express, with and without a body parser, at any path', async () => {
    const server = express()
      .use('/plain', app.handler)
      .use('/parsed', express.json(), app.handler)
      .use('/raw', express.raw({ type: '*/*' }), app.handler)
      .post('/routed/gql', app.handler)
      .use(app.handler)
      .get(['/plain/mine', '/mine/healthz'], (_request, response) => void response.send('mine'))
      .listen(0, '127.0.0.1');
    try {
      const origin = await originOf(server);
      for (const path of ['/plain/graphql', '/plain', '/parsed/graphql', '/raw/graphql', '/routed/gql', '/graphql']) {
        expect([path, (await post(origin + path, count)).text]).toEqual([path, counted]);
      }
      expect((await send(`${origin}/plain/readyz`)).json).toEqual({ status: 'ok' });
      expect((await send(`${origin}/plain/mine`)).text).toBe('mine');
      expect((await send(`${origin}/mine/healthz`)).text).toBe('mine');
    } finally {
      server.close();
    }
  });

  test('in Express, a client from another machine is refused while there is no access setting', async () => {
    const server = express().use(app.handler).listen(0, '127.0.0.1');
    server.on('connection', (socket) => Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1' }));
    try {
      const reply = await post(`${await originOf(server)}/graphql`, count);
      expect([reply.status, reply.json.errors[0].message]).toEqual([403, expect.stringContaining('own machine only')]);
    } finally {
      server.close();
    }
  });

  test('in Fastify', async () => {
    const server = fastify();
    server.all('/api/graphql', (request, reply) => {
      reply.hijack();
      app.handler(Object.assign(request.raw, { body: request.body }), reply.raw);
    });
    try {
      const origin = await server.listen({ port: 0, host: '127.0.0.1' });
      expect((await post(`${origin}/api/graphql`, count)).text).toBe(counted);
    } finally {
      await server.close();
    }
  });
});

describe('limits', () => {
  test.each(hostileInputs)('$name is refused, and the next request is served', async ({ body, code, says }) => {
    const reply = await post(url, body);
    expect([reply.status, codeOf(reply)]).toEqual([says === 'limits.bodySize' ? 413 : 400, code]);
    expect(reply.json.errors[0].message).toContain(says);
    expect((await post(url, count)).text).toBe(counted);
  });

  test('a body of unstated length is cut off at the limit', async () => {
    expect((await post(url, Buffer.alloc(2_000_000, ' '), { 'transfer-encoding': 'chunked' })).status).toBe(413);
  });

  test('execute() refuses the same, before any SQL', async () => {
    for (const { body, code } of hostileInputs.filter(({ says }) =>
      /depth|aliases|pageSize|estimatedRows/.test(says),
    )) {
      const { query, variables } = JSON.parse(body.toString());
      expect(await app.execute(query, { variables })).toMatchObject({
        errors: [{ extensions: { code } }],
        statements: [],
      });
    }
  });

  test("pageSize does not apply to a custom field's own `first`", async () => {
    expect(await app.data('{ upTo(first: 5000) }')).toEqual({ upTo: 5000 });
  });

  test('a long document runs, and its errors have a path but no location', async () => {
    const { errors } = await app.execute(`${' '.repeat(60_000)}{ taken }`);
    expect(errors).toEqual([{ message: 'It is taken.', path: ['taken'], extensions: expect.any(Object) }]);
  });

  test('a fragment cycle is a validation error', async () => {
    const query = '{ ...a } fragment a on Query { ...b } fragment b on Query { ...a }';
    expect(codeOf(await post(url, query))).toBe('GRAPHQL_VALIDATION_FAILED');
  });

  test('merely large requests pass', async () => {
    await app.sql(`insert into post (title, author_id) select 'Post ' || n, 1 from generate_series(1, 1000) n`);
    const passes = async (content: string | object) => {
      const { json } = await post(url, content);
      expect(json.errors).toBeUndefined();
      return json.data;
    };
    expect((await passes(getIntrospectionQuery())).__schema.types.length).toBeGreaterThan(20);
    expect((await passes('{ posts(first: 1000) { nodes { title } } }')).posts.nodes).toHaveLength(1000);
    const nested = await passes('{ authors { nodes { posts { nodes { author { posts { nodes { id } } } } } } } }');
    expect(nested.authors.nodes[0].posts.nodes[99].author.posts.nodes).toHaveLength(100);
  });

  test('1,000 posts are created by variables', async () => {
    const input = Array.from({ length: 1000 }, (_, index) => ({ title: `New ${index}`, details: { index } }));
    const query = 'mutation($input: [PostCreateInput!]!) { createPosts(input: $input) { id } }';
    const { json } = await post(url, { query, variables: { input } });
    expect(json.errors).toBeUndefined();
    expect(json.data.createPosts).toHaveLength(1000);
  });
});
