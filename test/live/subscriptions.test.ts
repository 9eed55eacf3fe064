import { defineEntity, p } from '@mikro-orm/core';
import { annotate, createApp, Extensible } from 'cladeql';
import { parse, subscribe } from 'graphql';
import { decodeNotice, encodeNotice } from '../../src/live/notices.js';
import { coded, describeOnServer, Resources, until } from '../database/databases.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { missed, next, nodeId, take } from './client.js';
import { newsroom } from './model.js';

const { config, expired, bell } = newsroom();
const resources = new Resources();
let app: TestApp<string>;

beforeAll(async () => {
  const limits = { pendingEvents: 1500, watchedRows: 5, resultObjects: 3000 };
  app = await createTestApp({ ...config, limits }, { viewer: 'chief' });
});
beforeEach(() => app.reset());
afterEach(() => resources.close());
afterAll(() => app.close());

const write = (fields: string) => app.data(`mutation { ${fields} }`);
const article = (input: string) => write(`createArticle(input: { ${input} }) { id }`);
const update = (id: number, input: string) => write(`updatePost(id: ${id}, input: { ${input} }) { id }`);
const post = (id: number) => nodeId('Post', id);

async function watch(field: string, options = {}, node = 'title') {
  const events = await app.subscribe(`subscription { ${field} { kind nodeId node { ${node} } } }`, options);
  resources.add(() => events.return?.());
  return events;
}

/** Events keep their order, so whatever was due before a new row's comes before it. */
async function expectNothingMore(events: Parameters<typeof next>[0], title = 'Last') {
  await write(`createVideo(input: { title: "${title}", seconds: 1 }) { id }`);
  expect(await next(events)).toMatchObject({ kind: 'CREATED', node: { title } });
}

test('tells of each kind of change, with the polymorphic node', async () => {
  const events = await watch('postChanged', {}, '__typename title ... on Video { seconds }');
  const event = (kind: string, node: object | null) => ({ kind, nodeId: post(1), node });
  await article('title: "A"');
  expect(await next(events)).toEqual(event('CREATED', { __typename: 'Article', title: 'A' }));
  await update(1, 'title: "B"');
  expect(await next(events)).toEqual(event('UPDATED', { __typename: 'Article', title: 'B' }));
  await write('convertPost(id: 1, to: { video: { seconds: 9 } }) { id }');
  expect(await next(events)).toEqual(event('CONVERTED', { __typename: 'Video', title: 'B', seconds: 9 }));
  await write('deletePost(id: 1) { id }');
  expect(await next(events)).toEqual(event('DELETED', null));
});

test('names a row once for each transaction, and not at all for one that is undone', async () => {
  const events = await watch('postChanged');
  expect((await app.execute('mutation { createArticle(input: { title: "No" }) { id } fail }')).data).toBeNull();
  await write('draft(discard: true)');
  await write('draft(discard: false)');
  expect(await next(events)).toMatchObject({ kind: 'CREATED', node: { title: 'Two' } });
  await expectNothingMore(events);
});

test('follows an interface across tables, and rows that a cascade deletes', async () => {
  const events = await watch('titledChanged');
  await article('title: "A", desk: { create: { title: "D" } }');
  expect((await take(events, 2)).map(({ node }) => node?.title).sort()).toEqual(['A', 'D']);
  await write('deleteDesk(id: 1) { id }');
  expect(await take(events, 2)).toEqual(
    expect.arrayContaining([nodeId('Desk', 1), post(1)].map((id) => ({ kind: 'DELETED', nodeId: id, node: null }))),
  );
});

test.each(['deleteDesk(id: 1) { id }', 'scrap'])(
  '%s cascades to more rows than can be named, which is told as a gap',
  async (mutation) => {
    await write('createDesk(input: { title: "D" }) { id }');
    await app.sql("insert into post (kind, title, desk_id) select 'article', 'A', 1 from generate_series(1, 3001)");
    const [posts, desks] = [await watch('postChanged'), await watch('deskChanged')];
    await write(mutation);
    expect(await app.data('{ posts { totalCount } }')).toEqual({ posts: { totalCount: 0 } });
    expect(await next(desks)).toEqual({ kind: 'DELETED', nodeId: nodeId('Desk', 1), node: null });
    expect((await posts.next()).value).toMatchObject(missed);
    await expectNothingMore(posts);
  },
);

test('a link updates the row that owns it, whichever side it is made from', async () => {
  await write('createArticle(input: { title: "A" }) { id } createTags(input: [{ name: "x" }, { name: "y" }]) { id }');
  const [posts, tags] = [await watch('postChanged', {}, 'tags { totalCount }'), await watch('tagChanged', {}, 'name')];
  await update(1, 'tags: { connect: [{ id: 1 }] }');
  expect(await next(posts)).toMatchObject({ kind: 'UPDATED', node: { tags: { totalCount: 1 } } });
  await write('updateTag(id: 2, input: { posts: { connect: [{ id: 1 }] } }) { id }');
  expect(await next(posts)).toMatchObject({ kind: 'UPDATED', node: { tags: { totalCount: 2 } } });
  expect(await next(tags)).toMatchObject({ kind: 'UPDATED', node: { name: 'y' } });
});

describe('where and only', () => {
  test('tell of rows that match, start to match, stop matching or were deleted while they matched', async () => {
    await write(
      'createArticles(input: [{ title: "Hot 1" }, { title: "Hot 2" }, { title: "3" }, { title: "4" }]) { id }',
    );
    const events = await watch('postChanged(where: { title: { startsWith: "Hot" } })');
    await update(3, 'title: "Cold"');
    await write('deletePost(id: 4) { id }');
    await update(1, 'title: "Cooled"');
    expect(await next(events)).toEqual({ kind: 'UPDATED', nodeId: post(1), node: null });
    await write('deletePost(id: 1) { id }');
    await write('deletePost(id: 2) { id }');
    expect(await next(events)).toEqual({ kind: 'DELETED', nodeId: post(2), node: null });
    await update(3, 'title: "Hot 3"');
    expect(await next(events)).toEqual({ kind: 'UPDATED', nodeId: post(3), node: { title: 'Hot 3' } });
    await expectNothingMore(events, 'Hot last');
  });

  test.each(['videoChanged', 'postChanged(only: [Video])'])('%s tells of conversions in and out', async (field) => {
    await write('createVideo(input: { title: "V", seconds: 1 }) { id } createArticle(input: { title: "A" }) { id }');
    const events = await watch(field);
    await update(2, 'title: "B"');
    await write('convertPost(id: 1, to: { article: {} }) { id }');
    expect(await next(events)).toEqual({ kind: 'CONVERTED', nodeId: post(1), node: null });
    await write('deletePost(id: 1) { id }');
    await write('convertPost(id: 2, to: { video: { seconds: 2 } }) { id }');
    expect(await next(events)).toEqual({ kind: 'CONVERTED', nodeId: post(2), node: { title: 'B' } });
  });

  test('a row that a default filter comes to hide is deleted', async () => {
    await write('createTag(input: { name: "x" }) { id }');
    const events = await watch('tagChanged', {}, 'name');
    await write('updateTag(id: 1, input: { retired: true }) { id }');
    expect(await next(events)).toEqual({ kind: 'DELETED', nodeId: nodeId('Tag', 1), node: null });
  });

  test('are checked at the start', async () => {
    const faulty = await watch('postChanged(where: { title: { eq: null } })');
    expect((await faulty.next()).value).toEqual({
      errors: [expect.objectContaining({ message: expect.stringMatching(/isNull/) })],
    });
    expect((await faulty.next()).done).toBe(true);
    const prying = await watch('postChanged(where: { source: { eq: "x" } })', { viewer: 'ann' });
    expect((await prying.next()).value).toMatchObject({ errors: [coded('FORBIDDEN')] });
  });
});

describe('access rules', () => {
  test('withhold every change to a hidden row, and make one that becomes hidden deleted', async () => {
    await write('createArticles(input: [{ title: "Hers", owner: "ann" }, { title: "His", owner: "bo" }]) { id }');
    const events = await watch('postChanged', { viewer: 'ann' });
    await article('title: "Secret", owner: "bo"');
    await update(2, 'title: "Still his"');
    await write('convertPost(id: 2, to: { video: { seconds: 1 } }) { id }');
    await write('deletePosts(where: { owner: { eq: "bo" } }) { count }');
    await update(1, 'owner: "bo"');
    expect(await next(events)).toEqual({ kind: 'DELETED', nodeId: post(1), node: null });
    await write('deletePost(id: 1) { id }');
    await expectNothingMore(events);
  });

  test('past limits.watchedRows, a deletion is told only to those who may read every row', async () => {
    await app.sql(`insert into post (kind, title) select 'article', 'Old' from generate_series(1, 7)`);
    const ann = await watch('postChanged', { viewer: 'ann' });
    const chief = await watch('postChanged(where: { title: { eq: "Old" } })');
    await write('deletePost(id: 1) { id }');
    await write('deletePost(id: 7) { id }');
    expect((await take(chief, 2)).map((event) => event.nodeId)).toEqual([post(1), post(7)]);
    expect((await next(ann)).nodeId).toBe(post(7));
  });

  test("a field's rule fails that field of that event alone", async () => {
    const events = await watch('postChanged', { viewer: 'ann' }, 'source');
    await write(
      'createArticles(input: [{ title: "A", source: "x" }, { title: "B", source: "y", owner: "ann" }]) { id }',
    );
    expect((await events.next()).value).toMatchObject({
      data: { postChanged: { node: { source: null } } },
      errors: [{ ...coded('FORBIDDEN'), path: ['postChanged', 'node', 'source'] }],
    });
    expect((await next(events)).node).toEqual({ source: 'y' });
  });

  test('an expired token ends the subscription', async () => {
    const events = await watch('postChanged', { headers: { authorization: 'cy' } });
    await article('title: "A", owner: "cy"');
    expect((await next(events)).node).toEqual({ title: 'A' });
    expired.add('cy');
    await write('deletePost(id: 1) { id }');
    expect((await events.next()).value).toEqual({ errors: [expect.objectContaining(coded('UNAUTHENTICATED'))] });
    expect((await events.next()).done).toBe(true);
  });

  test("hold for each event of the user's own subscription", async () => {
    const refused = await app.subscribe('subscription { rung }', { viewer: null });
    expect((await refused.next()).value).toMatchObject({ errors: [coded('UNAUTHENTICATED')] });
    const events = await app.subscribe('subscription { rung }', { headers: { authorization: 'di' } });
    bell.emit('ring', 'Ding');
    expect((await events.next()).value).toEqual({ data: { rung: 'Ding for di' } });
    expired.add('di');
    bell.emit('ring', 'Dong');
    expect((await events.next()).value).toMatchObject({ data: null, errors: [coded('UNAUTHENTICATED')] });
    const waiting = events.next();
    await events.return?.();
    expect((await waiting).done).toBe(true);
    expect(bell.listenerCount('ring')).toBe(0);
  });

  test('graphql-js, which would keep the first viewer for ever, is refused', async () => {
    const document = parse('subscription { postChanged { kind } }');
    expect(await subscribe({ schema: app.schema, document, contextValue: app.createContext() })).toMatchObject({
      errors: [{ message: expect.stringContaining('app.attach()') }],
    });
  });
});

describe('many rows', () => {
  const fill = (count: number) =>
    app.sql(`insert into post (kind, title) select 'article', 'Old' from generate_series(1, ${count})`);
  const touchAll = (title: string) =>
    app.execute(`mutation { updatePosts(where: {}, all: true, input: { title: "${title}" }) { count } }`);

  test('cost the writer one statement, and a subscriber a few for each 500', async () => {
    await fill(1400);
    let reads = 0;
    const events = await watch('postChanged', { onStatement: () => reads++ }, 'title tags { totalCount }');
    const { statements } = await touchAll('New');
    expect(statements.filter(({ sql }) => sql.includes('pg_notify'))).toHaveLength(1);
    const taken = await take(events, 1400);
    expect(new Set(taken.map((event) => event.nodeId)).size).toBe(1400);
    expect(taken.every(({ node }) => node?.title === 'New')).toBe(true);
    expect(reads).toBeLessThanOrEqual(12);
  });

  test('are dropped for a subscriber that does not keep up, which is told and goes on', async () => {
    await fill(800);
    const [slow, quick] = [await watch('postChanged'), await watch('postChanged')];
    for (const title of ['One', 'Two']) {
      await touchAll(title);
      await take(quick, 800);
    }
    expect((await slow.next()).value).toMatchObject(missed);
    await expectNothingMore(slow);
  });

  test('limits.resultObjects holds for each event, however many are read together', async () => {
    await fill(60);
    await app.sql(`insert into tag (name) select 'x' from generate_series(1, 60)`);
    await app.sql('insert into post_tags select post.id, tag.id from post, tag');
    const fitting = await watch('postChanged', {}, 'tags { nodes { id } }');
    const excessive = await watch('postChanged', {}, 'tags { nodes { posts { nodes { id } } } }');
    await touchAll('New');
    expect((await take(fitting, 60)).map(({ node }) => (node?.tags as { nodes: [] }).nodes.length)).toEqual(
      Array(60).fill(60),
    );
    expect((await excessive.next()).value).toMatchObject({ errors: [coded('LIMIT_EXCEEDED')] });
    expect((await excessive.next()).done).toBe(true);
  });
});

describe('notices', () => {
  test('are cut to fit by bytes, and lose no key', () => {
    const keys = Array.from({ length: 900 }, (_, index) => [`"😀${index}`]);
    const payloads = encodeNotice({ v: 1, table: 'public.slug', kind: 'created', keys });
    expect(Math.max(...payloads.map((payload) => Buffer.byteLength(payload)))).toBeLessThan(8000);
    expect(payloads.flatMap((payload) => decodeNotice(payload)?.keys)).toEqual(keys);
  });

  test('a key too long to send is stored all the same, and reported as missed', async () => {
    const events = await watch('slugChanged', {}, 'path');
    await write(`createSlug(input: { path: "${'a'.repeat(9000)}" }) { __typename }`);
    expect((await events.next()).value).toMatchObject(missed);
  });

  test('those of this version are read for good, and any other is reported as missed', async () => {
    await article('title: "A"');
    const events = await watch('postChanged');
    const notify = (payload: string) => app.sql(`select pg_notify('cladeql_changes', $1)`, [payload]);
    await notify('{"v":1,"table":"public.newer","kind":"created","type":"newer","keys":[["1"]]}');
    await notify('{"v":1,"table":"public.post","kind":"deleted","type":"newer","keys":[["7"]]}');
    await notify('{"v":1,"table":"public.post","kind":"updated","type":"article","keys":[["1"]],"later":true}');
    expect(await next(events)).toEqual({ kind: 'UPDATED', nodeId: post(1), node: { title: 'A' } });
    for (const payload of ['{"v":2}', 'not JSON']) {
      await notify(payload);
      expect((await events.next()).value).toMatchObject(missed);
    }
  });
});

describeOnServer('the listening connection', () => {
  const listeners = `from pg_stat_activity where datname = current_database() and query like 'listen %'`;
  const isHeld = async () => (await app.sql(`select 1 ${listeners}`)).length > 0;

  test('is held only while someone subscribes, and its loss is reported', async () => {
    await until(async () => !(await isHeld()));
    const events = await watch('postChanged');
    expect(await app.sql(`select pg_terminate_backend(pid) ${listeners}`)).toHaveLength(1);
    expect((await events.next()).value).toMatchObject(missed);
    await expectNothingMore(events);
    const [{ pid }] = await app.sql<{ pid: number }>(`select pid ${listeners}`);
    await events.return?.();
    await until(async () => (await app.sql('select 1 from pg_stat_activity where pid = $1', [pid])).length === 0);
  });
});

describe('on a small model', () => {
  const shape = () =>
    defineEntity({ name: 'Shape', discriminatorColumn: 'kind', properties: { id: p.integer().primary() } });

  test('a subscription outlives the definition of a type, and ends with the app', async () => {
    const Shape = shape();
    annotate(Shape, { class: [Extensible()] });
    const shapes = await createTestApp({ entities: [Shape] });
    resources.add(() => shapes.close());
    const events = await shapes.subscribe('subscription { shapeChanged { kind node { __typename } } }');
    await shapes.defineType({ name: 'Circle', parent: 'Shape', fields: [{ name: 'radius', type: 'Int' }] });
    expect((await events.next()).value).toMatchObject(missed);
    await shapes.data('mutation { createCircle(input: { radius: 1 }) { id } }');
    expect(await next(events)).toEqual({ kind: 'CREATED', node: { __typename: 'Circle' } });
    await shapes.close();
    expect((await events.next()).value).toMatchObject({ errors: [coded('UNAVAILABLE', true)] });
    expect((await events.next()).done).toBe(true);
  });

  test('names rows with composite keys, and rows in a table for each type', async () => {
    const Reading = defineEntity({
      name: 'Reading',
      properties: { sensor: p.uuid().primary(), takenAt: p.datetime().primary() },
    });
    const Fee = defineEntity({ name: 'Fee', inheritance: 'tpt', properties: { id: p.integer().primary() } });
    const Fine = defineEntity({ name: 'Fine', extends: Fee, properties: { days: p.integer() } });
    const other = await createTestApp({ entities: [Reading, Fee, Fine] });
    resources.add(() => other.close());
    const readings = await other.subscribe('subscription { readingChanged { kind nodeId } }');
    const fines = await other.subscribe('subscription { fineChanged { kind node { days } } }');
    const key = 'sensor: "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", takenAt: "2020-01-01T01:00:00+01:00"';
    const { row } = await other.data<{ row: object }>(`mutation { row: createReading(input: { ${key} }) { nodeId } }`);
    expect(await next(readings)).toEqual({ kind: 'CREATED', ...row });
    await other.data(`mutation { deleteReading(${key}) { nodeId } }`);
    expect(await next(readings)).toEqual({ kind: 'DELETED', ...row });
    await other.data('mutation { createFee { id } }');
    await other.data('mutation { convertFee(id: 1, to: { fine: { days: 3 } }) { id } }');
    expect(await next(fines)).toEqual({ kind: 'CONVERTED', node: { days: 3 } });
    await other.data('mutation { deleteFee(id: 1) { id } }');
    expect(await next(fines)).toEqual({ kind: 'DELETED', node: null });
  });

  test('changeEvents: false leaves out the subscriptions and the notifying', async () => {
    const quiet = await createTestApp({ entities: [shape()], changeEvents: false });
    resources.add(() => quiet.close());
    expect(quiet.schema.getSubscriptionType()).toBeUndefined();
    const { statements, errors } = await quiet.execute('mutation { createShape { id } }');
    expect(errors).toBeUndefined();
    expect(statements.map(({ sql }) => sql).join()).not.toContain('pg_notify');
    await expect(
      createApp({ entities: [shape()], changeEvents: false, cache: { Shape: { maxAge: 1 } } }),
    ).rejects.toThrow(/changeEvents off/);
  });
});
