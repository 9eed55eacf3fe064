import pg from 'pg';
import { violationOf } from '../../src/database/integrity/violations.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { dropIntegrity } from './drop-integrity.js';
import { Bug, Card, entities, Label, Note, Owner } from './model.js';

let app: TestApp;

/** Runs plain SQL in one transaction, and tells what refused it, such as `required Bug.level`. */
function run(...statements: string[]) {
  return app.internals.database
    .maintain((em) =>
      em.getConnection().transactional(async () => {
        for (const statement of statements) await em.execute(statement);
      }),
    )
    .then(
      () => 'stored',
      (error) => {
        const violation = violationOf(app.orm.em, error.constraint, error.table);
        if (!violation) throw error;
        return `${violation.kind} ${violation.entity.name}.${violation.properties.join()}`;
      },
    );
}

const rows = async (sql: string) => (await app.sql<object>(sql)).map(Object.values);
const note = (columns: string, values: string) => `insert into note (${columns}) values (${values})`;
const contact = (kind: string, columns: string, values: string) =>
  `insert into contact (kind, ${columns}) values ('${kind}', ${values})`;

beforeAll(async () => {
  app = await createTestApp({ entities });
}, 60_000);
afterAll(() => app.close());
beforeEach(async () => {
  await app.reset();
  await run(
    'insert into owner values (101), (102)',
    'insert into label values (101)',
    "insert into ticket (id, kind, level) values (101, 'bug', 'low'), (102, 'idea', 'high')",
    "insert into ticket (id, kind, place_city, host_id) values (103, 'o''clock', 'Oslo', 102)",
    'insert into payment (id) values (101), (102), (103), (104)',
    'insert into card values (101)',
    'insert into transfer values (102)',
    'insert into voucher values (103)',
  );
});

describe('subtypes in one table', () => {
  test.each([
    ["insert into ticket (kind) values ('bug')", 'required Bug.level'],
    ['update ticket set level = null where id = 102', 'required Idea.level'],
    ['update ticket set place_city = null', 'required Visit.place.city'],
    ['update ticket set host_id = null', 'required Visit.host'],
    ["update ticket set kind = 'bug' where id = 103", 'required Bug.level'],
    ['update ticket set place_floor = null', 'stored'],
    ["update ticket set level = 'someday' where id = 101", 'enum Bug.level'],
    ["update ticket set level = 'low' where id = 102", 'enum Idea.level'],
    ["update ticket set level = 'someday' where id = 102", 'stored'],
    ["update ticket set level = 'high' where id = 101", 'stored'],
    ["insert into ticket (kind) values ('epic')", 'type Ticket.kind'],
  ])('%s: %s', async (sql, outcome) => {
    expect(await run(sql)).toBe(outcome);
  });

  test("a subclass's unique binds its family and not its siblings", async () => {
    const [extra, primary, emergency] = ['extra', 'primary', 'emergency'].map((kind) =>
      contact(kind, 'owner_id', '101'),
    );
    expect(await run(extra, extra, primary)).toBe('stored');
    expect(await run(primary)).toBe('unique PrimaryContact.owner');
    expect(await run(emergency)).toBe('unique PrimaryContact.owner');
  });

  test('a unique property may share its column with a sibling', async () => {
    const coded = (kind: string, owner: number) => contact(kind, 'owner_id, code', `${owner}, 'x'`);
    expect(await run(coded('extra', 101), coded('extra', 102), coded('primary', 101))).toBe('stored');
    expect(await run(coded('emergency', 102))).toBe('unique PrimaryContact.code');
  });

  test.each([
    ['badge', "'x'", 'badge'],
    ['deputy_id', '101', 'deputy'],
  ])('%s is unique across a subclass and its own subclass', async (column, value, property) => {
    expect(await run(contact('primary', `owner_id, ${column}`, `101, ${value}`))).toBe('stored');
    expect(await run(contact('emergency', `owner_id, ${column}`, `102, ${value}`))).toBe(
      `unique PrimaryContact.${property}`,
    );
  });

  test('a deferred unique stays deferred', async () => {
    const first = (kind: string) => contact(kind, 'owner_id, rank', '101, 1');
    expect(await run(first('extra'), first('extra'), 'update contact set rank = id', first('primary'))).toBe('stored');
    expect(await run(first('extra'))).toBe('unique ExtraContact.owner,rank');
  });
});

describe('polymorphic references', () => {
  test.each([
    [note('about_type, about_id', "'ticket', 104"), 'reference Note.about'],
    [note('about_type, about_id', "'payment', 104"), 'stored'],
    [note('about_type, about_id', "'owner', 101"), 'restriction Note.about'],
    [note('about_type', "'ticket'"), 'restriction Note.about'],
    [note('proof_type, proof_id', "'ticket', 102"), 'restriction Note.proof'],
    [note('proof_type, proof_id', "'card', 102"), 'restriction Note.proof'],
    ["insert into labelling (labelled_type, labelled_id, label_id) values ('note', 101, 101)", 'reference Note.labels'],
    ["insert into labelling (labelled_type, labelled_id, label_id) values ('x', 101, 101)", 'restriction Note.labels'],
    [
      "insert into labelling (labelled_type, labelled_id, label_id) values ('payment', 104, 9)",
      'reference Note.labels',
    ],
  ])('%s: %s', async (sql, outcome) => {
    expect(await run(sql)).toBe(outcome);
  });

  test('cascade takes only the referrers of that table', async () => {
    await run(
      note('id, about_type, about_id', "1, 'ticket', 101), (2, 'payment', 101"),
      'delete from ticket where id = 101',
    );
    expect(await rows('select id from note')).toEqual([[2]]);
  });

  test('set null clears both columns, even as the referrer is deleted too', async () => {
    await run(note('id, see_type, see_id', "101, 'owner', 101), (2, 'note', 101), (3, 'note', 2), (4, 'owner', 101"));
    expect(await run('delete from note where id in (101, 2)')).toBe('stored');
    expect(await rows('select id, see_type, see_id from note order by id')).toEqual([
      [3, null, null],
      [4, 'owner', 101],
    ]);
  });

  test('restrict refuses the deletion', async () => {
    await run(note('proof_type, proof_id', "'ticket', 101), ('card', 101"));
    expect(await run('delete from ticket where id = 101')).toBe('reference Note.proof');
    expect(await run('delete from payment where id = 101')).toBe('reference Note.proof');
  });

  test('a pivot row goes with either side', async () => {
    await run(
      note('id', '104'),
      "insert into labelling (labelled_type, labelled_id, label_id) values ('note', 104, 101), ('payment', 104, 101)",
      'delete from note',
    );
    expect(await rows('select labelled_type from labelling')).toEqual([['payment']]);
    await run('delete from label');
    expect(await rows('select 1 from labelling')).toEqual([]);
  });

  test('a referrer may come before its target in a transaction', async () => {
    expect(await run(note('see_type, see_id', "'owner', 7"), 'insert into owner values (7)')).toBe('stored');
  });
});

describe('restrictions', () => {
  const link = (ticket: number) => `insert into note_tickets (note_id, ticket_id) values (50, ${ticket})`;
  const toVisit = "update ticket set kind = 'o''clock', place_city = 'Rome', host_id = 101 where id = 101";
  const move = (id: number, from: string, to: string) => [
    `delete from ${from} where id = ${id}`,
    `insert into ${to} values (${id})`,
  ];

  test.each([
    [[note('bug_id', '102')], 'restriction Note.bug'],
    [[note('bug_id', '9')], 'reference Note.bug'],
    [[note('id', '50'), link(103)], 'restriction Note.tickets'],
    [[note('id', '50'), link(101), link(102)], 'stored'],
    [['insert into ticket_backers values (101, 101)'], 'restriction Idea.backers'],
    [[note('card_id', '102')], 'reference Note.card'],
    [[note('gift_id', '101')], 'restriction Note.gift'],
    [[note('banked_id', '103')], 'restriction Note.banked'],
    [[note('banked_id', '104')], 'restriction Note.banked'],
    [[note('banked_id', '101), (102'), 'update note set banked_id = 103'], 'restriction Note.banked'],
    [[note('banked_id', '101), (102')], 'stored'],
  ])('%s: %s', async (statements, outcome) => {
    expect(await run(...statements)).toBe(outcome);
  });

  test.each([
    [[note('bug_id', '101')], [toVisit], 'restriction Note.bug'],
    [[note('bug_id', '101')], [toVisit, 'update note set bug_id = null'], 'stored'],
    [[note('id', '50'), link(101)], [toVisit], 'restriction Note.tickets'],
    [[note('id', '50'), link(101)], ["update ticket set kind = 'idea', level = 'high' where id = 101"], 'stored'],
    [[note('card_id', '101')], move(101, 'card', 'voucher'), 'restriction Note.card'],
    [[note('gift_id', '103')], move(103, 'voucher', 'card'), 'restriction Note.gift'],
    [[note('banked_id', '101')], move(101, 'card', 'voucher'), 'restriction Note.banked'],
    [[note('banked_id', '101')], move(101, 'card', 'transfer'), 'stored'],
    [[note('about_type, about_id', "'payment', 101")], move(101, 'card', 'voucher'), 'stored'],
  ])('after %s, the change of type %s: %s', async (setUp, change, outcome) => {
    expect(await run(...setUp)).toBe('stored');
    expect(await run(...change)).toBe(outcome);
    expect(await rows('select count(*)::int from note')).toEqual([[1]]);
  });

  test('deleting a restricted target still follows the delete rule', async () => {
    await run(note('id, bug_id, banked_id, gift_id', '50, 101, 102, 103'), note('card_id', '101'), link(101));
    expect(await run('delete from card', 'delete from payment', 'delete from ticket')).toBe('stored');
    expect(await rows('select id, bug_id, banked_id, gift_id from note')).toEqual([[50, null, null, null]]);
  });
});

test("MikroORM's own writes pass: cycles, inserts with their targets, and removals", async () => {
  const em = app.orm.em.fork();
  const [bug, card, label] = [em.create(Bug, { level: 'low' }), em.create(Card, { amount: 1 }), em.create(Label, {})];
  const first = em.create(Note, { about: card, proof: bug, bug, card, banked: card });
  const second = em.create(Note, { see: first, proof: card });
  first.see = second;
  first.labels.add(label);
  card.labels.add(label);
  first.tickets.add(bug);
  await em.flush();
  expect(await rows('select count(*)::int from labelling')).toEqual([[2]]);

  const other = app.orm.em.fork();
  const loaded = await other.findOneOrFail(Note, first.id);
  expect(Object.keys(loaded).filter((key) => key.includes('cladeql'))).toEqual([]);
  loaded.see = other.create(Owner, {});
  await other.flush();
  loaded.see = null;
  await other.flush();

  await em.remove([bug, card, first, second]).flush();
  expect(await rows('select 1 from note union all select 1 from labelling')).toEqual([]);
});

test('lists and references have an index, and none repeats another', async () => {
  const indexes = await rows(`select regexp_replace(indexdef, '.* ON public.| USING btree', '', 'g') from pg_indexes
    where indexname ~ '^cladeql_index' and indexdef !~ '\\(cladeql' and tablename <> 'note' order by 1`);
  expect(indexes.flat()).toEqual([
    'contact (owner_id, rank DESC, id DESC)',
    'labelling (label_id, labelled_type, labelled_id)',
    'note_tickets (ticket_id, note_id)',
    'ticket (host_id)',
    'ticket_backers (label_id, ticket_id)',
  ]);
});

// The embedded database has one connection.
(process.env.TEST_DATABASE_URL ? describe : describe.skip)('two transactions at once', () => {
  test.each([
    [note('about_type, about_id', "'payment', 104"), 'delete from payment where id = 104', 'about_id', 'payment'],
    [note('see_type, see_id', "'owner', 101"), 'delete from owner where id = 101', 'see_id', 'owner'],
    [
      note('bug_id', '101'),
      "update ticket set kind = 'idea', level = 'high' where id = 101",
      'bug_id',
      "ticket where kind = 'bug'",
    ],
    [note('banked_id', '101'), 'delete from card', 'banked_id', 'card'],
  ])('%s, against %s', async (refer, spoil, column, admitted) => {
    const url = new URL(process.env.TEST_DIRECT_DATABASE_URL || process.env.TEST_DATABASE_URL!);
    url.pathname = (await rows('select current_database()'))[0][0];
    const clients = [0, 1].map(() => new pg.Client({ connectionString: url.href }));
    await Promise.all(clients.map((client) => client.connect()));
    try {
      // The referrer has passed its checks, and the other cannot see it yet.
      await clients[0].query(`begin; ${refer}; set constraints all immediate`);
      const spoiling = clients[1].query(spoil).catch(() => undefined);
      const waiting = "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
      while ((await rows(waiting)).length === 0) await new Promise((resolve) => setTimeout(resolve, 10));
      await clients[0].query('commit');
      await spoiling;
    } finally {
      await Promise.all(clients.map((client) => client.end()));
    }
    expect(await rows(`select 1 from note where ${column} not in (select id from ${admitted} union select 0)`)).toEqual(
      [],
    );
  });
});

test('reads need none of it', async () => {
  await dropIntegrity(app);
  expect(await rows("select 1 from pg_attribute where attname ~ '^cladeql'")).toEqual([]);
  await run(note('about_type, about_id, bug_id', "'ticket', 101, 102"));
  expect(await app.data('{ notes { nodes { about { __typename } bug { id } } } }')).toEqual({
    notes: { nodes: [{ about: { __typename: 'Bug' }, bug: null }] },
  });
});
