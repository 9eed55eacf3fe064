import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { defineEntity, p } from '@mikro-orm/core';
import type { Config } from 'cladeql';
import WebSocket from 'ws';
import { coded, gate, Resources, until } from '../database/databases.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { ask, connect, missed, next, subscribe } from './client.js';
import { newsroom } from './model.js';

const { config, bell } = newsroom();
const resources = new Resources();
let app: TestApp<string>;
let url: string;

beforeAll(async () => {
  const limits = { socketOperations: 3, depth: 6, bodySize: 10_000, pendingEvents: 5 };
  app = await createTestApp({ ...config, limits, cors: ['https://friend.example'] }, { maskErrors: true });
  ({ url } = await app.listen());
});
beforeEach(() => app.reset());
afterEach(() => resources.close());
afterAll(() => app.close());

function client(...args: Parameters<typeof connect>) {
  const opened = connect(...args);
  resources.add(() => opened.terminate());
  return opened;
}

async function start(more: Partial<Config>) {
  const Note = defineEntity({ name: 'Note', properties: { id: p.integer().primary() } });
  const other = await createTestApp({ entities: [Note], ...more });
  resources.add(() => other.close());
  return other;
}

async function refusal(address: string, headers: Record<string, string> = {}) {
  const socket = new WebSocket(address.replace('http', 'ws'), 'graphql-transport-ws', { headers });
  const [, response] = await once(socket, 'unexpected-response');
  return { status: response.statusCode, ...JSON.parse(await text(response)) };
}

const titles = '{ posts { nodes { title } } }';
const changes = 'subscription { postChanged { kind node { title } } }';

test('serves subscriptions, mutations and queries, in the order that they are sent', async () => {
  const ann = client(url, { Authorization: 'ann' });
  const events = ann.iterate({ query: changes });
  await ask(ann, 'mutation ($title: String!) { createArticle(input: { title: $title, owner: "ann" }) { id } }', {
    variables: { title: 'Hers' },
  });
  expect(await next(events)).toEqual({ kind: 'CREATED', node: { title: 'Hers' } });
  const hers = { data: { posts: { nodes: [{ title: 'Hers' }] } } };
  expect(await ask(ann, titles)).toEqual(hers);
  expect(await ask(client(url, { headers: { authorization: 'ann' } }), titles)).toEqual(hers);
  expect(await ask(client(url, { authorization: ['ann'] }), titles)).toEqual({ data: { posts: { nodes: [] } } });
});

test("serves the user's own subscription, and releases it when the client leaves", async () => {
  const bo = client(url, {}, { authorization: 'bo' });
  const events = await subscribe(bo, 'subscription { rung }');
  bell.emit('ring', 'Ding');
  expect(await next(events)).toBe('Ding for bo');
  await bo.dispose();
  await until(() => bell.listenerCount('ring') === 0);
});

test('has the limits and the errors of HTTP', async () => {
  const anyone = client(url);
  const refused = (query: string, more = {}) => expect(ask(anyone, query, more)).rejects;
  await refused('subscription { nothing }').toMatchObject([coded('GRAPHQL_VALIDATION_FAILED')]);
  await refused('subscription {').toMatchObject([coded('GRAPHQL_PARSE_FAILED')]);
  await refused(changes, { operationName: 'Other' }).toMatchObject([coded('OPERATION_RESOLUTION_FAILURE')]);
  const deep = 'tags { nodes { posts { nodes { id } } } }';
  await refused(`subscription { postChanged { node { ${deep} } } }`).toMatchObject([coded('LIMIT_EXCEEDED')]);
  await refused('subscription ($where: PostWhere) { postChanged(where: $where) { kind } }', {
    variables: { where: { nothing: 1 } },
  }).toMatchObject([coded('BAD_USER_INPUT')]);
  const failed = await ask(anyone, 'mutation { fail }');
  expect(failed).toMatchObject({ data: null, errors: [coded('INTERNAL_SERVER_ERROR')] });
  expect(JSON.stringify(failed)).not.toContain('hunter2');
  await refused(`{ __typename } #${'x'.repeat(10_000)}`).toMatchObject({ code: 1009 });
});

test('bounds the operations of one connection', async () => {
  const anyone = client(url);
  const [first] = [1, 2, 3].map(() => anyone.iterate({ query: changes }));
  await expect(ask(anyone, titles)).rejects.toMatchObject([{ message: expect.stringContaining('socketOperations') }]);
  await first.return?.();
  await until(() => ask(anyone, titles).catch(() => false));
});

test('a client that stops reading is not buffered for, and is told what it cost', async () => {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
  resources.add(() => socket.terminate());
  const messages: { type: string; id?: string; payload?: { errors?: unknown } }[] = [];
  socket.on('message', (data: Buffer) => messages.push(JSON.parse(data.toString())));
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init' }));
  await until(() => messages.length === 1);
  socket.send(JSON.stringify({ type: 'subscribe', id: 'events', payload: { query: changes } }));
  socket.send(JSON.stringify({ type: 'subscribe', id: 'ready', payload: { query: '{ __typename }' } }));
  await until(() => messages.length === 3);
  socket.pause();
  await app.sql(`insert into post (kind, title) values ('article', repeat('x', 4000000))`);
  const quick = await app.subscribe('subscription { postChanged { kind } }');
  resources.add(() => quick.return?.());
  for (let count = 0; count < 25; count++) {
    await app.data(`mutation { updatePost(id: 1, input: { source: "${count}" }) { id } }`, { trusted: true });
    await next(quick);
  }
  socket.resume();
  await until(() => messages.at(-1)?.payload?.errors);
  expect(messages.at(-1)?.payload).toMatchObject(missed);
  expect(messages.filter(({ id }) => id === 'events').length).toBeLessThan(15);
});

test('lets in the pages that HTTP does, and takes cookies only from those that may send them', async () => {
  await app.data('mutation { createArticle(input: { title: "Hers", owner: "ann" }) { id } }', { trusted: true });
  expect(await refusal(url, { origin: 'https://stranger.example' })).toMatchObject({
    status: 403,
    errors: [coded('FORBIDDEN')],
  });
  const count = async (headers: Record<string, string>, parameters = {}) =>
    (await ask(client(url, parameters, headers), '{ posts { totalCount } }')).data;
  const [seen, unseen] = [1, 0].map((totalCount) => ({ posts: { totalCount } }));
  expect(await count({ origin: 'https://api.example', host: 'api.example', cookie: 'ann' })).toEqual(seen);
  expect(await count({ origin: 'https://friend.example', cookie: 'ann' })).toEqual(unseen);
  expect(await count({ cookie: 'bo' }, { cookie: 'ann' })).toEqual(unseen);
  expect(await refusal(url.replace('graphql', 'other'))).toMatchObject({ status: 404 });
});

test('a request that offers HTTP/2 is answered as any other', async () => {
  const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
  const [response] = await once(
    request(url, { method: 'POST', headers }).end('{"query":"{ __typename }"}'),
    'response',
  );
  expect(JSON.parse(await text(response))).toEqual({ data: { __typename: 'Query' } });
});

test("attaches to the user's server, with the Host check and the allow-list", async () => {
  const persistedOperations = { watch: 'subscription { noteChanged { kind } }', ready: '{ __typename }' };
  const other = await start({ persistedOperations });
  const server = createServer(other.handler).listen(0, '127.0.0.1');
  resources.add(() => server.close());
  other.attach(server, { path: '/api/graphql' });
  await once(server, 'listening');
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api/graphql`;
  expect(await refusal(address, { host: 'rebound.example' })).toMatchObject({ status: 403 });
  const anyone = client(address);
  await expect(ask(anyone, 'subscription { noteChanged { nodeId } }')).rejects.toMatchObject([coded('FORBIDDEN')]);
  const events = await subscribe(anyone, '', { extensions: { persistedQuery: { sha256Hash: 'watch' } } });
  await other.data('mutation { createNote { id } }');
  expect(await next(events)).toEqual({ kind: 'CREATED' });
});

test('closing lets a running mutation answer, and then tells clients to go elsewhere', async () => {
  const [entered, release] = [gate(), gate()];
  let holds = false;
  const other = await start({ context: () => (holds ? (entered.open(), release.opened.then(() => ({}))) : {}) });
  const anyone = client((await other.listen()).url);
  const events = await subscribe(anyone, 'subscription { noteChanged(where: { id: { eq: 9 } }) { kind } }');
  holds = true;
  const answer = ask(anyone, 'mutation { createNote { id } }');
  await entered.opened;
  const closed = other.close();
  release.open();
  expect(await answer).toEqual({ data: { createNote: { id: '1' } } });
  await expect(events.next()).rejects.toMatchObject({ code: 1001 });
  await closed;
});
