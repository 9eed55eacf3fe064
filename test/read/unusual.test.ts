import { printSchema } from 'graphql';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain, reader } from '../support/reading.js';
import * as model from './models/unusual.js';

const UUID = '00000000-0000-4000-8000-000000000001';
let app: TestApp;
const { read, paged, statementsOf } = reader(() => app);

beforeAll(async () => {
  app = await createTestApp({
    entities: model.entities,
    context({ em, request }) {
      const code = request?.headers.region;
      if (code) em.addFilter({ name: 'region', entity: model.Region, cond: { code } });
    },
  });
  await app.seed(async ({ em }) => {
    const create = (type: unknown, data: object) => em.create(type as never, data as never);
    const at = new Date('2024-01-01T00:00:00Z');
    const [credit] = [1, 2].map((id) =>
      create(model.Credit, { id, amount: id * 5, at, due: at, ink: new model.Colour(`f0${id}`) }),
    );
    create(model.Debit, { id: UUID, amount: 7.5, at });
    const hall = create(model.Room, { site: 'a', number: 1, load: 'high' });
    const booth = create(model.Room, { site: 'a', number: 2, load: 'low', within: hall, doors: [hall] });
    create(model.Room, { site: 'b', number: 1, load: 'medium', within: booth, doors: [hall, booth] });
    const seat = create(model.Seat, { row: 'a', place: 1 });
    const [north] = ['North', 'South'].map((name, index) =>
      create(model.Region, { id: index + 1, code: name[0], name }),
    );
    await em.flush();
    create(model.Remark, { id: 1, about: hall });
    create(model.Remark, { id: 2, about: seat });
    const plainAccount = create(model.Account, {
      id: 1,
      balance: 1,
      region: north,
      stamp: { reason: 'new', region: north },
    });
    const savings = create(model.Savings, { id: 2, balance: 10, bonus: 5, region: north });
    const closed = create(model.Savings, { id: 3, balance: 99, bonus: 0, closed: true, region: north });
    await em.flush();
    create(model.Locker, { id: 1, account: plainAccount, holds: credit });
    create(model.Locker, { id: 2, account: savings, holds: north });
    create(model.Locker, { id: 3, account: closed });
    const keeper = create(model.Inspector, { id: 2, warrant: 'w', host: create(model.Visitor, { id: 1 }) });
    create(model.Turnstile, { id: 1, keeper });
  });
  await app.sql('insert into ledger (id, previous_id, c119) values (1, 1, 7)');
  await app.sql(`update credit set at = at + interval '1 microsecond' where id = 1`);
});
afterAll(() => app?.close());

describe('tables whose columns differ in type', () => {
  test.each([
    ['{ amount: DESC }', ['2', UUID, '1']],
    ['{ at: ASC }', ['2', UUID, '1']],
    ['{ id: ASC }', [UUID, '1', '2']],
  ])('are paged together by %s', async (order, ids) => {
    expect(await paged('entries', `orderBy: ${order}`)).toEqual(ids);
  });

  test.each([
    ['id: { eq: 1 }', ['1']],
    [`id: { in: [2, "${UUID}"] }`, ['2', UUID]],
    [`id: { neq: "${UUID}" }`, ['1', '2']],
    ['amount: { gt: 7 }', ['2', UUID]],
    ['amount: { lt: 7.6 }', ['1', UUID]],
    ['amount: { in: [7.5, 10] }', ['2', UUID]],
  ])('are filtered together by %s', async (filter, ids) => {
    expect(await read(`{ entries(where: { ${filter} }) { nodes { id } } }`)).toEqual(ids);
  });

  test('are aggregated together', async () => {
    expect(await read('{ entries { aggregate { sum { amount } max { at } } } }')).toEqual({
      sum: 22.5,
      max: '2024-01-01T00:00:00.000001Z',
    });
  });
});

test("a user's scalar gets and gives the values that the entity holds", async () => {
  const query = '{ credits(where: { ink: { eq: "#f02" }, due: { lte: 1704067200000 } }) { nodes { ink due } } }';
  expect(await read(query)).toEqual([{ ink: '#f02', due: 1704067200000 }]);
});

test('an instant keeps its microseconds through middleware', async () => {
  expect(await read('{ credit(id: 1) { at } }')).toBe('2024-01-01T00:00:00.000001Z');
});

test('a composite key serves trees, pivots and polymorphic references', async () => {
  const query = `{ rooms { nodes { ancestors { nodes { load } } descendants { totalCount } doors { nodes { number } } remarks { nodes { id } } } }
    remarks { nodes { about { __typename } } } }`;
  expect(await read(query)).toEqual({
    rooms: [
      { ancestors: [], descendants: 2, doors: [], remarks: ['1'] },
      { ancestors: ['high'], descendants: 1, doors: ['1'], remarks: [] },
      { ancestors: ['low', 'high'], descendants: 0, doors: ['1', '2'], remarks: [] },
    ],
    remarks: ['Room', 'Seat'],
  });
});

test('an enum is sorted in its custom order', async () => {
  expect(await paged('rooms', 'orderBy: { load: ASC }', 'load')).toEqual(['low', 'medium', 'high']);
});

test("a table-per-type class has its root's filter, and formulas over both tables", async () => {
  expect(
    await read('{ accounts { nodes { id } } savingsList(where: { total: { gt: 0 } }) { nodes { total } } }'),
  ).toEqual({
    accounts: ['1', '2'],
    savingsList: [15],
  });
});

test('a relation inside an embeddable leaves its other members readable', async () => {
  expect(await read('{ account(id: 1) { stamp { reason region { name } } } }')).toEqual({
    reason: 'new',
    region: 'North',
  });
});

test('@Needs loads every kind of relation', async () => {
  expect(await read('{ savings(id: 2) { description } }')).toBe('15 in North, locker 2');
  expect(await read('{ regions { nodes { holdings } } }')).toEqual(['1+10', '']);
  expect(await read('{ lockers { nodes { label } } }')).toEqual(['1 5', '10 North', 'undefined undefined']);
});

test('a filter that the context adds holds for that request alone', async () => {
  const query = '{ regions { nodes { name } } account(id: 1) { region { name } } }';
  const results = [];
  for (const region of [undefined, 'S', undefined]) results.push(plain(await app.data(query, { headers: { region } })));
  const all = { regions: ['North', 'South'], account: 'North' };
  expect(results).toEqual([all, { regions: ['South'], account: null }, all]);
});

test('internal classes are served as their parent or their interface, and named nowhere', async () => {
  const query = `{ visitors { countByType { type count } nodes { __typename greeting host { id } } }
    gate(id: 1) { __typename keeper { __typename } } }`;
  expect(await read(query)).toEqual({
    visitors: {
      countByType: [{ type: 'Visitor', count: 2 }],
      nodes: [
        { __typename: 'Visitor', greeting: 'Hello', host: null },
        { __typename: 'Visitor', greeting: 'Good day, 1', host: '1' },
      ],
    },
    gate: { __typename: 'Gate', keeper: 'Visitor' },
  });
  expect(printSchema(app.schema)).not.toMatch(/inspector|warrant|turnstile|\bturns\b|AnyVisitor/i);
});

test('a very wide row comes with its parent', async () => {
  const row = Object.fromEntries(model.WIDE.map((name) => [name, name === 'c119' ? 7 : null]));
  expect(await read(`{ ledger(id: 1) { previous { ${model.WIDE.join(' ')} } } }`)).toEqual(row);
});

test('a chain that is too deep for one statement goes on in the next', async () => {
  const query = `{ ledger(id: 1) { ${'previous { '.repeat(6)} c119 ${'}'.repeat(6)} } }`;
  expect([await read(query), await statementsOf(query)]).toEqual([7, 2]);
});
