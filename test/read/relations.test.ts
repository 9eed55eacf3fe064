import { jest } from '@jest/globals';
import type { EntityManager } from '@mikro-orm/postgresql';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain, reader } from '../support/reading.js';
import * as model from './models/relations.js';

let app: TestApp;
const { read, paged, typeOf, statementsOf } = reader(() => app);

async function fill(em: EntityManager) {
  const create = (type: unknown, data: object) => em.create(type as never, data as never) as Record<string, unknown>;
  const [nl, xx] = ['nl', 'xx'].map((code, index) => create(model.Country, { id: index + 1, code }));
  const ann = create(model.Person, { id: 1, name: 'Ann', country: nl, birthplace: 2 });
  const bob = create(model.Person, { id: 2, name: 'Bob', country: xx, follows: [ann] });
  const gone = create(model.Person, { id: 3, name: 'Gone', deleted: true, country: nl, follows: [ann] });
  const shelf = create(model.Shelf, { id: 1n, room: 1, label: 'top' });
  create(model.Shelf, { id: 9007199254740993n, room: 1, label: 'low' });
  await em.flush();
  create(model.Passport, { holder: ann, number: 'P1' });
  const chess = create(model.Club, { id: 1, name: 'Chess', founder: ann, patrons: [ann, bob] });
  const go = create(model.Club, { id: 2, name: 'Go', founder: gone, secretary: gone, patrons: [ann] });
  const box = create(model.Stock, { id: 1, kind: 0, price: 1, shelf });
  const book = create(model.Book, { id: 2, kind: 1, price: 20, shelf, author: ann, box });
  const comic = create(model.Comic, { id: 3, kind: 2, price: 5, shelf, author: gone, box: book });
  const disc = create(model.Disc, { id: 4, kind: 3, price: 7, shelf, basedOn: comic, box });
  const truck = create(model.Truck, { id: 2, plate: 'T', axles: 3 });
  create(model.Car, { id: 1, plate: 'C', doors: 5, towedBy: truck });
  const visit = (id: number, tenant: string, person: unknown, at = '2020-01-01') =>
    create(model.Visit, { id, tenant, person, at: new Date(at) });
  visit(1, 'a', ann);
  visit(2, "b'?", ann);
  visit(3, 'a', bob);
  visit(4, 'a', ann, '2999-01-01');
  await em.flush();
  create(model.Membership, { person: ann, club: chess, role: 'chair' });
  for (const person of [ann, gone]) create(model.Membership, { person, club: go });
  (ann.wishes as { set(items: unknown[]): void }).set([disc, box, comic]);
  (ann.bookmarks as { set(items: unknown[]): void }).set([book, go]);
}

beforeAll(async () => {
  app = await createTestApp({
    entities: model.entities,
    context: ({ em, request }) => void em.setFilterParams('tenant', { tenant: request?.headers.tenant ?? 'a' }),
  });
  await app.seed(({ em }) => fill(em));
});
afterAll(() => app?.close());

const NAMES = '{ nodes { name } }';
const TYPES = '{ nodes { __typename } }';

describe('relations', () => {
  test.each<[string, string, unknown]>([
    ['to a unique key', '{ people { nodes { country { id } } } }', ['1', '2']],
    ['from a unique key', `{ countries { nodes { people ${NAMES} } } }`, [['Ann'], ['Bob']]],
    ['mapped to a key', '{ people { nodes { birthplace { code } } } }', ['xx', null]],
    ['one-to-one, inverse', '{ people { nodes { passport { number } } } }', ['P1', null]],
    ['one-to-one, as the key', '{ passport(holder: 1) { holder { name } } }', 'Ann'],
    ['many-to-many with itself', `{ people { nodes { follows ${NAMES} } } }`, [[], ['Ann']]],
    ['many-to-many with itself, inverse', `{ people { nodes { followers ${NAMES} } } }`, [['Bob'], []]],
    ['through a pivot entity, in the order of the target', `{ person(id: 1) { clubs ${NAMES} } }`, ['Go', 'Chess']],
    ['through a pivot entity, inverse', `{ clubs { nodes { members ${NAMES} } } }`, [['Ann'], ['Ann']]],
    ['a pivot entity itself', '{ membership(person: 1, club: 1) { role } }', 'chair'],
    ['in fixed order', `{ person(id: 1) { wishes ${TYPES} } }`, ['Disc', 'Stock', 'Comic']],
    ['in fixed order, from the end', `{ person(id: 1) { wishes(last: 2) ${TYPES} } }`, ['Stock', 'Comic']],
    ['to several tables', `{ people { nodes { bookmarks ${TYPES} } } }`, [['Club', 'Book'], []]],
    ['to several tables, inverse', `{ clubs { nodes { bookmarkedBy ${NAMES} } } }`, [['Ann'], []]],
    [
      'gathered by two back-references, each row once',
      `{ people { nodes { causes ${NAMES} } } }`,
      [['Go', 'Chess'], ['Chess']],
    ],
    ['to a subtype', '{ discs { nodes { basedOn { __typename } } } }', ['Comic']],
    ['to a subtype, inverse', `{ shelves { nodes { books ${TYPES} } } }`, [['Book', 'Comic'], []]],
    ['restricted, with subclasses', `{ shelf(id: 1) { readable ${TYPES} } }`, ['Book', 'Comic']],
    ['with a where and an order', '{ shelf(id: 1) { bargains { nodes { price } } } }', [7, 5, 1]],
    [
      'to a bigint key from an integer column',
      '{ stockList: stocks { nodes { shelf { label } } } }',
      ['top', 'top', 'top', 'top'],
    ],
    ['up a tree of mixed types', `{ comic(id: 3) { boxes ${TYPES} } }`, ['Book', 'Stock']],
    ['down a tree of mixed types', `{ stock(id: 1) { contents ${TYPES} } }`, ['Book', 'Disc', 'Comic']],
    ['down one level', `{ stock(id: 1) { contents(maxDepth: 1) ${TYPES} } }`, ['Book', 'Disc']],
    ['between table-per-type classes', '{ trucks { nodes { towed { nodes { towedBy { plate } } } } } }', [['T']]],
  ])('%s', async (_, query, expected) => {
    expect(await read(query)).toEqual(expected);
  });

  test.each([
    ['people', 'country: { code: { eq: "xx" } }', ['2']],
    ['people', 'not: { passport: {} }', ['2']],
    ['people', 'bookmarks: { some: { asClub: { name: { eq: "Go" } } } }', ['1']],
    ['people', 'causes: { every: { name: { eq: "Chess" } } }', ['2']],
    ['shelves', 'books: { some: { price: { eq: 7 } } }', []],
    ['shelves', 'bargains: { some: { price: { eq: 20 } } }', []],
    ['stocks', 'boxes: { some: { asBook: {} } }', ['3']],
  ])('filter %s by %s', async (list, filter, ids) => {
    expect(await read(`{ ${list}(where: { ${filter} }) { nodes { id } } }`)).toEqual(ids);
  });

  test("a sibling on the shelf is not counted among a subtype's rows", async () => {
    expect(await read('{ shelf(id: 1) { books { totalCount countByType { type count } } } }')).toEqual({
      totalCount: 2,
      countByType: [
        { type: 'Book', count: 1 },
        { type: 'Comic', count: 1 },
      ],
    });
  });

  test('an eager relation comes with its parent, and one mapped select-in by a batch', async () => {
    expect(await statementsOf('{ shelves { nodes { stock { nodes { ... on AnyBook { author { name } } } } } } }')).toBe(
      1,
    );
    expect(await statementsOf('{ shelves { nodes { books { nodes { author { name } } } } } }')).toBe(2);
  });

  test('a unique key of several columns is a root field', async () => {
    expect(await read('{ shelfByRoomAndLabel(room: 1, label: "low") { id } }')).toBe('9007199254740993');
  });

  test("a list is in the mapping's order, page by page", async () => {
    expect(await paged('clubs', '', 'name')).toEqual(['Go', 'Chess']);
  });

  test('a view is read like a table', async () => {
    expect(await read('{ shelfValues(where: { total: { gt: 1 } }) { nodes { id total } } }')).toEqual([
      { id: '1', total: 33 },
    ]);
  });

  test('an abstract table-per-type root is an interface', async () => {
    expect(
      await paged('vehicles', 'orderBy: { plate: DESC }', '__typename ... on Car { doors } ... on Truck { axles }'),
    ).toEqual([
      { __typename: 'Truck', axles: 3 },
      { __typename: 'Car', doors: 5 },
    ]);
    expect(await read('{ car(id: 2) { id } }')).toBeNull();
  });
});

describe('default filters', () => {
  test('hide rows from lists, look-ups, counts, filters and orders', async () => {
    expect(await read(`{ people ${NAMES} person(id: 3) { name } country(id: 1) { people { totalCount } } }`)).toEqual({
      people: ['Ann', 'Bob'],
      person: null,
      country: 1,
    });
    expect(await read(`{ clubs(where: { founder: {} }) ${NAMES} }`)).toEqual(['Chess']);
    expect(await paged('clubs', 'orderBy: { founder: { name: ASC_NULLS_FIRST } }', 'name')).toEqual(['Go', 'Chess']);
  });

  test('make a required to-one nullable, and keep its parent', async () => {
    expect(typeOf('Club.founder')).toBe('Person');
    expect(typeOf('Membership.club')).toBe('Club!');
    expect(await read('{ club(id: 2) { founder { name } secretary { name } } }')).toEqual({
      founder: null,
      secretary: 'Gone',
    });
  });

  test.each(['a', "b'?", 'a', 'c'])(
    'with arguments and across relations give what em.find gives for tenant %s',
    async (tenant) => {
      const em = app.orm.em.fork();
      em.setFilterParams('tenant', { tenant });
      const expected = (await em.findAll(model.Visit)).map(({ id }) => String(id));
      expect(expected).toEqual({ a: ['1'], c: [] }[tenant] ?? ['2']);
      expect(plain(await app.data('{ visits { nodes { id } } }', { headers: { tenant } }))).toEqual(expected);
    },
  );
});

test('rows that no class claims are left out everywhere, with one warning', async () => {
  const query =
    '{ stocks(last: 1) { totalCount nodes { id } } stock(id: 9) { id } shelf(id: 1) { stock { totalCount } } }';
  const expected = { stocks: { totalCount: 4, nodes: ['4'] }, stock: null, shelf: 4 };
  const other = await createTestApp({ entities: model.entities, context: () => undefined });
  try {
    await other.seed(({ em }) => fill(em));
    await other.data(query);
    await other.internals.engine.close();
    // As when a newer release, which has another class, writes beside this one.
    await other.sql('insert into stock (id, kind, price, shelf_id) values (9, 99, 1, 1)');
    const start = Date.now();
    let minutes = 0;
    jest.spyOn(Date, 'now').mockImplementation(() => start + minutes * 60_000);
    for (minutes of [2, 4, 6]) {
      expect(plain(await other.data(query))).toEqual(expected);
      await other.internals.engine.close();
    }
    expect(other.logs.filter(({ msg }) => String(msg).includes('no class claims'))).toEqual([
      expect.objectContaining({ table: 'stock', column: 'kind', values: ['99'] }),
    ]);
  } finally {
    jest.restoreAllMocks();
    await other.close();
  }
});
