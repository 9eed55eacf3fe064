import { parse } from 'graphql';
import type { Statement } from '../../src/database/database.js';
import { scopeOf } from '../../src/request/scope.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain } from '../support/reading.js';
import { entities } from './models/large.js';

const ROWS = 100_000;
let app: TestApp;

beforeAll(async () => {
  app = await createTestApp({ entities });
  const at = `timestamptz '2020-01-01Z' + n * interval '1 minute'`;
  const dates = `${at}, case when n % 2 = 0 then ${at} end`;
  const each = `from generate_series(1, ${ROWS}) n`;
  await app.internals.database.maintain(async (em) => {
    await em.execute(`insert into thread (id, at, seen_at) select n, ${dates} ${each}`);
    await em.execute(`insert into reply (id, sent, seen_at, thread_id) select n, ${dates}, 1 ${each}`);
    await em.execute(
      `insert into reply (id, sent, thread_id) select ${ROWS} + n, ${at}, 2 from generate_series(1, 4) n`,
    );
    await em.execute(
      `insert into event (id, at, seen_at, kind) select n, ${dates}, (array['event', 'alarm'])[1 + n % 2] ${each}`,
    );
    await em.execute('analyze');
  });
});
afterAll(() => app?.close());

interface PlanNode {
  'Relation Name'?: string;
  'Actual Rows': number;
  'Actual Loops': number;
  'Rows Removed by Filter'?: number;
  Plans?: PlanNode[];
}

function addRowsRead(node: PlanNode, counts: Record<string, number>) {
  const table = node['Relation Name'];
  const read = (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops'];
  if (table) counts[table] = (counts[table] ?? 0) + Math.round(read);
  for (const child of node.Plans ?? []) addRowsRead(child, counts);
}

/** Runs a query, and then each of its statements again under EXPLAIN ANALYZE. */
async function explained(query: string, mode: string, variables?: Record<string, unknown>) {
  const { engine, database } = app.internals;
  const context = engine.createContext();
  const { session } = scopeOf(context);
  const statements: Statement[] = [];
  const run = session.query.bind(session);
  session.query = (statement) => (statements.push(statement), run(statement));
  const { data, errors } = await engine.execute({ document: parse(query), variables, context });
  expect(errors).toBeUndefined();

  const rowsRead: Record<string, number> = {};
  await database.maintain((outer) =>
    outer.transactional(async (em) => {
      await em.execute(`set local plan_cache_mode = ${mode}`);
      for (const { text, values } of statements) {
        await em.execute(`prepare explained as ${text}`);
        const parameters = values.length > 0 ? `(${values.map(() => '?').join()})` : '';
        const [row] = await em.execute(`explain (analyze, format json) execute explained${parameters}`, [...values]);
        await em.execute('deallocate explained');
        addRowsRead((row!['QUERY PLAN'] as [{ Plan: PlanNode }])[0].Plan, rowsRead);
      }
    }),
  );
  if (process.env.SHOW_PLANS)
    process.stdout.write(`${mode} ${query} ${JSON.stringify(variables)} ${JSON.stringify(rowsRead)}\n`);
  return { result: plain(data), rowsRead };
}

describe.each(['force_generic_plan', 'force_custom_plan'])('with %s', (mode) => {
  test.each([
    ['first', 'after', '{ at: ASC }', '{ at: { gte: "2020-02-01T00:00:00Z" } }'],
    ['first', 'after', '{ at: DESC }', '{ at: { lte: "2020-02-01T00:00:00Z" } }'],
    ['last', 'before', '{ at: ASC }', '{ at: { lte: "2020-02-01T00:00:00Z" } }'],
    ['first', 'after', '{ seenAt: ASC }', '{ seenAt: { gte: "2020-02-01T00:00:00Z" } }'],
    ['first', 'after', '{ seenAt: DESC }', '{ seenAt: { isNull: true }, at: { lte: "2020-02-01T00:00:00Z" } }'],
  ])(
    'the %s 20 of three tables, and 20 %s a deep cursor, by %s, read about a page from each',
    async (size, from, order, where) => {
      const deep = plain(
        await app.data(`{ dateds(${size}: 1, orderBy: ${order}, where: ${where}) { pageInfo { endCursor } } }`),
      );
      const query = `query ($cursor: String) { dateds(${size}: 20, ${from}: $cursor, orderBy: ${order}) { nodes { at } } }`;
      for (const cursor of [null, deep]) {
        const { result, rowsRead } = await explained(query, mode, { cursor });
        expect(result).toHaveLength(20);
        expect(Object.keys(rowsRead).sort()).toEqual(['event', 'reply', 'thread']);
        for (const count of Object.values(rowsRead)) expect(count).toBeLessThanOrEqual(60);
      }
    },
  );

  test('three replies each are three rows each, though one thread has 100,000', async () => {
    const { result, rowsRead } = await explained(
      '{ threads(first: 3) { nodes { replies(first: 3) { nodes { nodeId } } } } }',
      mode,
    );
    expect((result as unknown[][]).map((replies) => replies.length)).toEqual([3, 3, 0]);
    expect(rowsRead).toEqual({ thread: 3, reply: 6 });
  });

  test('and so are the three before a cursor deep in that thread', async () => {
    const page = (args: string) => `{ thread(id: 1) { replies(${args}) { pageInfo { startCursor } } } }`;
    const cursor = plain(await app.data(page('first: 1, offset: 50000'))) as string;
    expect((await explained(page(`last: 3, before: "${cursor}"`), mode)).rowsRead).toEqual({ thread: 1, reply: 3 });
  });
});
