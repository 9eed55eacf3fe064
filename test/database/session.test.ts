import 'reflect-metadata';
import { Collection, defineEntity, EntityCaseNamingStrategy, EntitySchema, p, type Ref } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { preparedPerConnection } from '../../src/database/connection/prepared-statements.js';
import type { Database } from '../../src/database/database.js';
import { clearDatabase, isDatabaseEmpty } from '../../src/database/migrations/contents.js';
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { coded, observed, Resources, rows } from './databases.js';
import { Note, selectNotes, texts } from './model.js';

@Entity()
class Shelf {
  @PrimaryKey() id!: number;
  @Property() label!: string;
  @Property({ nullable: true }) builtAt?: Date;
  @OneToMany(() => Book, 'shelf') books = new Collection<Book>(this);
}

@Entity()
class Book {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => Shelf, { ref: true }) shelf!: Ref<Shelf>;
}

const Sample = defineEntity({
  name: 'Sample',
  properties: {
    id: p.bigint().primary(),
    day: p.date(),
    price: p.decimal().precision(30).scale(10),
    json: p.json(),
    words: p.array(),
    bytes: p.blob(),
  },
});

const Plain = new EntitySchema<{ id: number }>({
  name: 'Plain',
  properties: { id: { type: 'integer', primary: true } },
});

const entities = [Note, Shelf, Book, Sample, Plain];
const resources = new Resources();
let database: Database;

beforeAll(async () => {
  database = await resources.open({
    entities,
    url: await resources.freshUrl(),
    // One connection, so that a server behaves as the embedded database does and one session can be looked into.
    settings: { poolSize: 1 },
    orm: {
      filters: { visible: { cond: { text: { $ne: 'hidden' } }, entity: ['Note'] } },
    },
  });
  await syncSchema(database);
});
beforeEach(() => clearDatabase(database));
afterAll(() => resources.close());

describe('reading', () => {
  test('values travel as text both ways', async () => {
    const text = `select $1::bigint, $2::numeric, $3::timestamptz, $4::jsonb, $5::text[], $6::boolean, $7::text, $8::bytea, $9::text`;
    const values = [
      '9007199254740993',
      '1.50',
      '2024-03-01 09:00:00.000001+09',
      '{"a": 1}',
      '{a,"b c"}',
      'true',
      null,
      '\\x00ff',
      "é'😀$1",
    ];
    expect(await rows(database, text, ...values)).toEqual([
      [
        '9007199254740993',
        '1.50',
        '2024-03-01 00:00:00.000001+00',
        '{"a": 1}',
        '{a,"b c"}',
        't',
        null,
        '\\x00ff',
        "é'😀$1",
      ],
    ]);
  });

  test('a large value and a large result arrive whole', async () => {
    expect(await rows(database, 'select length($1::text)', 'x'.repeat(3_000_000))).toEqual([['3000000']]);
    expect(await rows(database, "select repeat('y', 100) from generate_series(1, 30000)")).toHaveLength(30_000);
  });

  test('sessions use generic plans, UTC and no compiler', async () => {
    const names = ['plan_cache_mode', 'jit', 'timezone'].map((name) => `current_setting('${name}')`);
    expect(await rows(database, `select ${names.join()}`)).toEqual([['force_generic_plan', 'off', 'UTC']]);
  });

  test('an error keeps its SQLSTATE and fails only its own statement', async () => {
    const results = await Promise.allSettled(
      ['1', '0', '2', 'x', '5'].map((n) => rows(database, 'select 10 / $1::int', n)),
    );
    expect(results.map((result) => (result.status === 'fulfilled' ? result.value[0][0] : result.reason.code))).toEqual([
      '10',
      '22012',
      '5',
      '22P02',
      '2',
    ]);
  });
});

describe('prepared statements', () => {
  const prepared = async (like: string) =>
    (await rows(database, 'select name from pg_prepared_statements where statement like $1', like)).flat();

  test('a text is prepared when it recurs, and once', async () => {
    await rows(database, "select 'recurs'");
    expect(await prepared('%recurs%')).toEqual([]);
    await rows(database, "select 'recurs'");
    const names = await prepared('%recurs%');
    await rows(database, "select 'recurs'");
    expect(names).toHaveLength(1);
    expect(await prepared('%recurs%')).toEqual(names);
  });

  test('their number is bounded', async () => {
    for (let index = 0; index < 4 * preparedPerConnection; index++)
      await rows(database, `select ${index >> 1} as many`);
    const { length } = await prepared('%');
    expect(length).toBeLessThanOrEqual(preparedPerConnection);
    expect(length).toBeGreaterThan(preparedPerConnection / 2);
  });

  test('reads survive a changed column and deallocation', async () => {
    const em = database.orm.em.fork();
    await em.execute('create table moving (value integer); insert into moving values (1)');
    const read = () =>
      Promise.all([
        rows(database, 'select value from moving'),
        rows(database, 'select 1 from moving where value = $1', '1'),
      ]);
    for (const change of ['select 1', 'alter table moving alter value type text', 'deallocate all']) {
      await em.execute(change);
      for (let round = 0; round < 3; round++) expect(await read()).toEqual([[['1']], [['1']]]);
    }
    await em.execute('alter table moving alter value type integer using value::integer');
    const session = database.session();
    expect(await session.transaction(() => session.query({ text: 'select value from moving', values: [] }))).toEqual([
      ['1'],
    ]);
  });
});

describe('the entity manager', () => {
  test('reads back what it wrote, for every way of declaring an entity', async () => {
    const { em } = database.session();
    const sample = {
      id: 2n ** 60n,
      day: '2024-02-29',
      price: '0.0000000001',
      json: { a: [1] },
      words: ['a b', '?'],
      bytes: Buffer.from([0, 255]),
    };
    const builtAt = new Date('2024-01-02T03:04:05.678Z');
    em.create(Sample, sample);
    em.create(Shelf, { label: 'top', builtAt });
    em.create(Plain, {});
    expect(await isDatabaseEmpty(database)).toBe(true);
    await em.flush();
    em.clear();
    expect(await isDatabaseEmpty(database)).toBe(false);
    const [stored] = await em.find(Sample, {});
    expect({ ...stored, bytes: [...stored.bytes] }).toEqual({ ...sample, bytes: [0, 255] });
    expect(await em.find(Shelf, {})).toMatchObject([{ id: 1, label: 'top', builtAt }]);
    expect(await em.count(Plain)).toBe(1);
  });

  test("honours the user's filters, and batches references", async () => {
    const writer = database.session().em;
    for (const text of ['shown', 'hidden']) writer.create(Note, { text });
    for (const label of ['a', 'b', 'c']) writer.create(Book, { shelf: writer.create(Shelf, { label }) });
    await writer.flush();

    const { session, records } = observed(database);
    expect(await session.em.find(Note, {})).toMatchObject([{ text: 'shown' }]);
    const books = await session.em.find(Book, {}, { orderBy: { id: 'asc' } });
    expect(await Promise.all(books.map((book) => book.shelf.loadProperty('label')))).toEqual(['a', 'b', 'c']);
    expect(records.map((record) => record.rows)).toEqual([1, 3, 3]);
  });

  test('each session is told of its own statements, those of forks too', async () => {
    const [first, second] = [observed(database), observed(database)];
    await Promise.all([
      first.session.em.fork().count(Note),
      second.session.em.count(Shelf),
      second.session.query(selectNotes),
    ]);
    expect(first.records).toMatchObject([
      { sql: expect.stringContaining('"note"'), rows: 1, milliseconds: expect.any(Number) },
    ]);
    expect(second.records).toHaveLength(2);
  });

  test('streams, and gives the connection back when the reader stops early', async () => {
    await database.orm.em.fork().execute("insert into note (text) select 'n' || i from generate_series(1, 250) i");
    let count = 0;
    for await (const note of database.session().em.stream(Note)) count += Number(note.text.startsWith('n'));
    for await (const note of database.session().em.stream(Note)) if (note) break;
    expect([count, (await texts(database)).length]).toEqual([250, 250]);
  });
});

test('two databases serve the same classes, each with its own options and hooks', async () => {
  const calls: string[] = [];
  const other = await resources.open({
    entities,
    url: await resources.freshUrl(),
    orm: {
      schema: 'other',
      namingStrategy: EntityCaseNamingStrategy,
      onCreateConnection: async () => void calls.push('create'),
      onReserveConnection: async () => void calls.push('reserve'),
    },
  });
  await other.connect();
  await rows(other, 'select 1');
  expect(calls).toEqual(['create', 'reserve']);
  await syncSchema(other);
  for (const [each, label] of [
    [database, 'here'],
    [other, 'there'],
  ] as const) {
    const { em } = each.session();
    await em.persist(em.create(Book, { shelf: Object.assign(new Shelf(), { label: 'new' }) })).flush();
    em.clear();
    const [book] = await em.find(Book, {}, { populate: ['shelf.books'] });
    Object.assign(book.shelf.get(), { label, builtAt: new Date(0) });
    await em.flush();
  }
  expect(await rows(database, 'select label from public.shelf')).toEqual([['here']]);
  expect(await rows(other, 'select label from other."Shelf"')).toEqual([['there']]);
  await other.close();
  await expect(rows(other, 'select 1')).rejects.toMatchObject(coded('UNAVAILABLE'));
  expect(await database.session().em.count(Book)).toBe(1);
});
