import { defineEntity, p } from '@mikro-orm/core';
import { annotate, type Config, Extensible } from 'cladeql';
import { pino } from 'pino';
import { openApp } from '../../src/app/open-app.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { createMigration } from '../../src/database/migrations/create-migration.js';
import { describeOnServer, outside, Resources, until } from '../database/databases.js';
import { missed, next } from '../live/client.js';
import { createTestApp } from '../support/app.js';
import { comic, library } from './model.js';

const resources = new Resources();
afterAll(() => resources.close());

function shapes({ extensible = true, listed = false } = {}) {
  const Shape = defineEntity({
    name: 'Shape',
    discriminatorColumn: 'kind',
    ...(listed && { discriminatorMap: { shape: 'Shape' } }),
    properties: { id: p.integer().primary(), owner: p.text().nullable() },
  });
  if (extensible) annotate(Shape, { class: [Extensible()] });
  return Shape;
}

test('subscriptions, the cache and inherited links carry on when a type is defined', async () => {
  const app = await createTestApp({ ...library().config, cache: { AnyFee: { maxAge: 60_000 } } });
  resources.add(() => app.close());
  await app.data(`mutation {
    createFee(input: { reason: "a", tags: { create: [{ name: "t" }] }, shelves: { create: [{ label: "s" }] } }) { id }
  }`);
  const read = async () =>
    (await app.data('{ fees { nodes { __typename reason tags { totalCount } shelves { totalCount } } } }')).fees.nodes;
  const links = { tags: { totalCount: 1 }, shelves: { totalCount: 1 } };
  const events = await app.subscribe('subscription { feeChanged { kind node { __typename } } }');
  resources.add(() => events.return?.());
  expect(await read()).toEqual([{ __typename: 'Fee', reason: 'a', ...links }]);

  await app.defineType({ name: 'Fine', parent: 'Fee' });
  expect((await events.next()).value).toMatchObject(missed);
  await read();
  await app.data('mutation { convertFee(id: 1, to: { fine: {} }) { id } }');
  expect(await next(events)).toEqual({ kind: 'CONVERTED', node: { __typename: 'Fine' } });
  expect(await read()).toEqual([{ __typename: 'Fine', reason: 'a', ...links }]);

  // Only a cached result can miss a change that nobody announces.
  await app.sql("update fee set reason = 'b'");
  expect(await read()).toMatchObject([{ reason: 'a' }]);
  await app.data('mutation { updateFine(id: 1, input: { reason: "c" }) { id } }');
  expect(await next(events)).toEqual({ kind: 'UPDATED', node: { __typename: 'Fine' } });
  expect(await read()).toMatchObject([{ reason: 'c' }]);
});

test("a subtype is bound by its parent's rules, and a new entity has those that runTimeTypes gives it", async () => {
  const Shape = shapes({ listed: true });
  const app = await createTestApp<string>({
    entities: [Shape],
    access: { rules: (allow) => allow(Shape, { read: (viewer) => ({ owner: { eq: viewer ?? '' } }) }) },
    runTimeTypes: { rules: ({ name }) => (name === 'Notice' ? { read: { shown: { eq: true } } } : undefined) },
  });
  resources.add(() => app.close());
  await app.defineType({ name: 'Circle', parent: 'Shape' });
  await app.defineType({ name: 'Notice', fields: [{ name: 'shown', type: 'Boolean' }] });
  await app.defineType({ name: 'Secret', fields: [{ name: 'text', type: 'String' }] });
  await app.data(
    `mutation {
      createCircles(input: [{ owner: "ann" }, { owner: "bo" }]) { id }
      createNotices(input: [{ shown: true }, { shown: false }]) { id }
      createSecret(input: { text: "x" }) { id }
    }`,
    { trusted: true },
  );
  const ann = app.as('ann');
  expect(await ann.data('{ shapes { nodes { __typename owner } } notices { nodes { shown } } }')).toEqual({
    shapes: { nodes: [{ __typename: 'Circle', owner: 'ann' }] },
    notices: { nodes: [{ shown: true }] },
  });
  expect((await ann.execute('{ secrets { nodes { text } } }')).data?.secrets ?? { nodes: [] }).toEqual({ nodes: [] });
  expect((await ann.execute('mutation { createNotice(input: {}) { id } }')).errors).toMatchObject([
    { extensions: { code: 'FORBIDDEN' } },
  ]);
});

describeOnServer('servers on one PostgreSQL', () => {
  async function start(databaseUrl: string | undefined, config: Config = library().config) {
    const logs: Record<string, unknown>[] = [];
    const logger = pino({ level: 'error' }, { write: (line) => logs.push(JSON.parse(line)) });
    const app = await openApp(config, { databaseUrl, logger, revealErrors: true });
    resources.add(() => app.close());
    await syncSchema(app.database);
    const { url } = await app.listen({ port: 0 });
    const ask = async (query: string) => {
      const headers = { 'content-type': 'application/json' };
      const { data, errors } = await (
        await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) })
      ).json();
      expect(errors).toBeUndefined();
      return data;
    };
    const has = async (name: string) => (await ask(`{ __type(name: "${name}") { name } }`)).__type !== null;
    return { app, ask, has, logs };
  }

  test('a subtype defined through one is served by the other, and after a restart', async () => {
    const url = await resources.freshUrl();
    const [first, second] = [await start(url), await start(url)];
    await second.ask('mutation { createDisc(input: { title: "Song" }) { id } }');
    await first.app.defineType(comic);
    await until(() => second.has('Comic'));

    const { __type } = await second.ask('{ __type(name: "AnyBook") { possibleTypes { name } } }');
    expect(__type.possibleTypes).toEqual(expect.arrayContaining([{ name: 'Book' }, { name: 'Comic' }]));
    await second.ask('mutation { createItem(input: { comic: { title: "Ink", pages: 3, artist: "Mo" } }) { id } }');
    const list = '{ items { nodes { __typename ... on Comic { artist } } } }';
    const expected = { items: { nodes: [{ __typename: 'Disc' }, { __typename: 'Comic', artist: 'Mo' }] } };
    expect(await first.ask(list)).toEqual(expected);
    expect(await second.ask(list)).toEqual(expected);

    await Promise.all([first.app.close(), second.app.close()]);
    const restarted = await start(url);
    expect(await restarted.ask(list)).toEqual(expected);
    // With no history, a migration is made from the model alone, which has none of this.
    expect((await createMigration(restarted.app.database, []))?.source).not.toMatch(/cladeql_(\d|type_|types")/);

    // Embedded in another server, it never listens for itself.
    const mounted = await openApp(library().config, { databaseUrl: url });
    resources.add(() => mounted.close());
    expect(await mounted.execute(list)).toEqual({ data: expected });
  });

  test('definitions at once from both are all kept, and of two that disagree one is refused', async () => {
    const url = await resources.freshUrl();
    const servers = [await start(url), await start(url)];
    await Promise.all(servers.map(({ app }, index) => app.defineType({ name: `Kind${index}`, parent: 'Book' })));
    const rivals = await Promise.allSettled(
      servers.map(({ app }, index) =>
        app.defineType({ name: 'Rival', fields: [{ name: 'size', type: index ? 'Int' : 'String' }] }),
      ),
    );
    expect(rivals.map((outcome) => ('reason' in outcome ? outcome.reason.code : 'defined')).sort()).toEqual([
      'BAD_USER_INPUT',
      'defined',
    ]);
    for (const { has } of servers) for (const name of ['Kind0', 'Kind1', 'Rival']) await until(() => has(name));
  });

  test('a server that missed the message catches up when it listens again', async () => {
    const url = await resources.freshUrl();
    const [first, second] = [await start(url), await start(url)];
    await first.app.defineType(comic);
    await until(() => second.has('Comic'));
    await outside(url, `update cladeql_types set body = replace(body::text, 'Comic', 'Manga')::json`);
    await outside(
      url,
      `select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`,
    );
    await until(() => second.app.schema.getType('Manga'));
  });

  test('a definition waits for a busy table without holding up its readers for good', async () => {
    const url = await resources.freshUrl();
    const { app, ask } = await start(url);
    const session = app.database.session();
    let defined: Promise<unknown> | undefined;
    await session.transaction(async () => {
      await session.query({ text: 'select count(*) from item', values: [] });
      defined = app.defineType(comic);
      const waiting = `select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
      await until(async () => (await outside(url, waiting)).length > 0);
      expect(await ask('{ items { totalCount } }')).toEqual({ items: { totalCount: 0 } });
    });
    expect(await defined).toEqual(comic);
  });

  test('a type whose parent is no longer extensible is left out, and the others are served', async () => {
    const url = await resources.freshUrl();
    const before = await start(url, { entities: [shapes()] });
    await before.app.defineType({ name: 'Circle', parent: 'Shape' });
    await before.app.defineType({ name: 'Notice' });
    await before.app.close();
    const after = await start(url, { entities: [shapes({ extensible: false })], runTimeTypes: {} });
    expect([await after.has('Circle'), await after.has('Notice')]).toEqual([false, true]);
    expect(after.logs).toMatchObject([{ type: 'Circle', reason: 'Shape is not @Extensible().' }]);
  });

  test('a table that has not been migrated since its class became extensible is named', async () => {
    const url = await resources.freshUrl();
    await (await start(url, { entities: [shapes({ extensible: false })] })).app.close();
    const app = await openApp({ entities: [shapes()] }, { databaseUrl: url });
    resources.add(() => app.close());
    await expect(app.defineType({ name: 'Circle', parent: 'Shape' })).rejects.toThrow('migrate create');
    expect(await app.definedTypes()).toEqual([]);
  });
});
