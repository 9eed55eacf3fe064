import { type AccessConfig, createApp, type Context, ModelError } from 'cladeql';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain } from '../support/reading.js';
import {
  ADMIN,
  ANN,
  BOB,
  Club,
  Doc,
  entities,
  fill,
  Folder,
  Memo,
  Operations,
  outcome,
  Person,
  Report,
  Seat,
  type Viewer,
} from './model.js';

/** A test chooses what the rule on folders gives. */
type Tester = Viewer & { folders?: (context: Context<Tester>) => unknown };

let calls: string[];
const counted =
  <Args extends unknown[], Result>(name: string, work: (...args: Args) => Result) =>
  (...args: Args) => (calls.push(name), work(...args));

const signedIn = counted('signedIn', (viewer: Tester | null) => viewer !== null);

const access: AccessConfig<Tester> = {
  viewer: counted('viewer', async ({ headers }) => (headers.user ? { id: Number(headers.user) } : null)),
  rules(allow) {
    allow(Club, { read: true });
    allow(Seat, { read: { secret: { eq: false } } });
    allow(Person, {
      read: counted('people', async (_, { repository }) => ({
        id: { in: (await repository(Person).find()).map(({ id }) => id) },
      })),
      fields: { email: { read: counted('email', async (viewer) => ({ id: { eq: viewer?.id } })) } },
    });
    allow(Report, {
      read: (viewer) => ({ author: { id: { eq: viewer?.id } } }),
      set: { draft: () => false },
    });
    allow(Doc, {
      read: counted('docs', () => ({ draft: { eq: false } })),
      create: signedIn,
      update: signedIn,
      set: { author: (viewer) => viewer?.id, draft: () => true },
    });
    allow(Memo, { read: true, delete: true });
    allow(Folder, { read: counted('folders', (viewer, context) => (viewer?.folders?.(context) ?? false) as boolean) });
  },
  operations: { ping: signedIn },
};

let app: TestApp<Tester>;
const ask = async (query: string, viewer: Tester | null) => outcome(await app.execute(query, { viewer }));
const read = async (query: string, viewer: Tester | null) => plain(await app.data(query, { viewer }));
const headers = { user: '1' };

beforeAll(async () => {
  app = await createTestApp({ entities, resolvers: [Operations], access }, { maskErrors: true });
});
afterAll(() => app?.close());
beforeEach(async () => {
  calls = [];
  await fill(app);
});

describe('the viewer', () => {
  test('is not worked out for rules that are constant, or for the schema', async () => {
    await app.data('{ clubs { totalCount } seats { totalCount } vouchers { totalCount } __typename }', { headers });
    expect(calls).toEqual([]);
  });

  test('is worked out once, and so is each rule that is needed', async () => {
    const query = `{ ping touch a: people { nodes { docs { totalCount nodes { author { name } } } } }
      b: person(id: 1) { email again: email } docs(where: { author: {} }) { totalCount } }`;
    for (let round = 0; round < 2; round++) {
      calls = [];
      await app.data(query, { headers });
      expect(calls.sort()).toEqual(['docs', 'email', 'people', 'signedIn', 'viewer']);
    }
  });

  test('a function that is several rules runs once in a request', async () => {
    await app.data(
      'mutation { createReport(input: { title: "a" }) { id } updateDoc(id: 1, input: { title: "b" }) { id } }',
      { headers },
    );
    expect(calls.filter((name) => name === 'signedIn' || name === 'viewer')).toEqual(['viewer', 'signedIn']);
  });
});

describe('rules', () => {
  test('one that awaits a query costs no more for a hundred rows than for one', async () => {
    const query = '{ docs { nodes { author { email docs { totalCount } } } } }';
    const few = await app.execute(query, { viewer: ANN });
    await app.sql(`with made as (insert into person (name, email, salary, address_city, address_street)
      select 'p', n::text, 0, '', '' from generate_series(1, 99) n returning id)
      insert into doc (kind, title, author_id) select 'memo', 'm', id from made`);
    const many = await app.execute(query, { viewer: ANN });
    expect([few, many].map(({ data }) => (plain(data) as unknown[]).length)).toEqual([1, 100]);
    expect(many.statements.length).toBe(few.statements.length);
  });

  test('a constant one is in no statement kept for trusted callers, and in all kept for viewers', async () => {
    const query = '{ seats { totalCount } club(id: 1) { members { totalCount } } voucher(code: "free") { worth } }';
    for (let round = 0; round < 2; round++) {
      expect(plain(await app.data(query, { trusted: true }))).toEqual({ seats: 2, club: 2, voucher: 5 });
      expect(await read(query, null)).toEqual({ seats: 1, club: 1, voucher: null });
    }
  });

  test('what has none is denied', async () => {
    expect(await read('{ vouchers { totalCount } voucher(code: "free") { worth } }', ADMIN)).toEqual({
      vouchers: 0,
      voucher: null,
    });
    for (const field of ['createVoucher(input: { code: "x", worth: 1 }) { worth }', 'deleteClub(id: 1) { id }'])
      expect((await ask(`mutation { it: ${field} }`, ADMIN)).errors).toEqual(['it FORBIDDEN']);
    expect((await ask('{ everyone { id } }', ADMIN)).errors).toEqual(['everyone FORBIDDEN']);
    expect((await ask('{ ping }', null)).errors).toEqual(['ping UNAUTHENTICATED']);
  });

  test('the @Authorized of a query does not open a mutation of the same name', async () => {
    expect(await read('{ touch }', ANN)).toBe('read');
    expect((await ask('mutation { touch }', ANN)).errors).toEqual(['touch FORBIDDEN']);
  });

  test('a subtype can narrow what it inherits, and allow what its parent is silent on, but widen nothing', async () => {
    expect(await read('{ docs { nodes { title } } }', ANN)).toEqual(['hello']);
    expect(await read('{ docs { nodes { title } } }', BOB)).toEqual(['sales', 'hello']);
    expect((await ask('mutation { deleteDoc(id: 3) { id } }', BOB)).errors).toEqual(['deleteDoc FORBIDDEN']);
    expect(await read('mutation { deleteDoc(id: 1) { id } }', BOB)).toBe('1');
  });

  test("values are set from the viewer, a subtype's before its parent's, and are in no input", async () => {
    await read('mutation { createMemo(input: { title: "m" }) { __typename } }', BOB);
    await read('mutation { createReport(input: { title: "r" }) { __typename } }', ANN);
    expect(await app.sql('select author_id, draft from doc where id > 3 order by id')).toEqual([
      { author_id: 2, draft: true },
      { author_id: 1, draft: false },
    ]);
    const { errors } = await app.execute(
      'mutation { updateDoc(id: 1, input: { author: { connect: { id: 2 } } }) { id } }',
    );
    expect(errors?.[0]?.message).toContain('"author" is not defined');
  });

  const folders = (verdict: (context: Context<Tester>) => unknown) =>
    ask('{ folders { nodes { name } } }', { ...ANN, folders: verdict });
  const missing = undefined;

  test.each([
    [{ name: { eq: missing } }, []],
    [{ name: { neq: missing } }, []],
    [{ name: missing }, []],
    [{ name: { in: [missing] } }, []],
    [{ name: { notIn: [missing] } }, []],
    [{ not: { name: { eq: missing } } }, []],
    [{ not: { not: { name: { eq: missing } } } }, []],
    [{ not: { parent: { id: { neq: null } } } }, ['top']],
    [{ children: { none: { id: { eq: missing } } } }, ['low', 'side']],
    [{ children: { every: { id: { neq: missing } } } }, ['low', 'side']],
    [{ or: [{ name: { eq: missing } }, { name: { eq: 'low' } }] }, ['low']],
    ['yes', []],
    [1, []],
  ])('a missing value admits only the rows that any value would: %j', async (verdict, names) => {
    const { data, errors } = await folders(() => verdict);
    expect([plain(data), errors]).toEqual([names, []]);
  });

  test.each([
    ['an unknown property', () => ({ hush: { eq: 1 } })],
    ['a promise that was not awaited', () => ({ and: [Promise.resolve({ name: { eq: 'hush' } })] })],
    ['a list', () => []],
    ['a set', () => new Set(['hush'])],
    ['a rejection', () => Promise.reject(new Error('hush'))],
    ['a throw', () => JSON.parse('hush') as unknown],
  ])('%s fails the field, once, and tells the client nothing', async (_, verdict) => {
    const result = await app.execute('{ a: folder(id: 1) { id } b: folder(id: 2) { id } }', {
      viewer: { ...ANN, folders: verdict },
    });
    expect(outcome(result)).toEqual({
      data: { a: null, b: null },
      errors: ['a INTERNAL_SERVER_ERROR', 'b INTERNAL_SERVER_ERROR'],
    });
    expect(JSON.stringify(result.errors)).not.toContain('hush');
    expect(calls).toEqual(['folders']);
  });

  test("what a rule loads and what the viewer's code loads do not mix", async () => {
    const members = async ({ repository }: Context<Tester>) => (await repository(Club).findById(1))!.members.length;
    for (const isRuleFirst of [true, false]) {
      let seenByRule = 0;
      const viewer = { ...ADMIN, folders: async (trusted: Context<Tester>) => !!(seenByRule = await members(trusted)) };
      const context = app.createContext({ viewer });
      if (isRuleFirst) await context.repository(Folder).count();
      expect(await members(context)).toBe(1);
      await context.repository(Folder).count();
      expect(seenByRule).toBe(2);
    }
  });
});

describe('@Authorized', () => {
  test("by default tests the viewer's roles", async () => {
    const query = '{ audit }';
    expect(await read(query, ADMIN)).toBe('fine');
    expect((await ask(query, ANN)).errors).toEqual(['audit FORBIDDEN']);
    expect((await ask(query, null)).errors).toEqual(['audit UNAUTHENTICATED']);
    expect(await ask('{ person(id: 1) { salary } }', ANN)).toEqual({
      data: { person: { salary: null } },
      errors: ['person.salary FORBIDDEN'],
    });
    expect(plain(await app.data('{ person(id: 1) { salary } }', { trusted: true }))).toBe(10);
  });

  test('a function as the checker is given the roles', async () => {
    const authChecker = (_: unknown, roles: unknown[]) => roles.includes('admin');
    const own = await createApp({ entities, resolvers: [Operations], typeGraphql: { authChecker } });
    const results = [await own.execute('{ audit }'), await own.execute('{ touch }')];
    await own.close();
    expect(results.map((result) => outcome(result).errors)).toEqual([[], ['touch UNAUTHENTICATED']]);
  });

  test('a checker of your own works with no rules, and one that looks at the row allows no search', async () => {
    class Checker {
      async check({ root, context }) {
        const viewer = await context.viewer();
        return viewer.id === ADMIN.id || !root || root.id === viewer.id;
      }
    }
    const own = await createTestApp<Viewer>({
      entities,
      resolvers: [Operations],
      typeGraphql: { authChecker: Checker },
    });
    try {
      await fill(own);
      const as = async (viewer: Viewer, query: string) => outcome(await own.execute(query, { viewer }));
      expect(await as(ANN, '{ audit ping people { nodes { salary } } }')).toEqual({
        data: { audit: 'fine', ping: 'pong', people: { nodes: [{ salary: 10 }, { salary: null }] } },
        errors: ['people.nodes.1.salary FORBIDDEN'],
      });
      const search = '{ people(where: { salary: { gt: 15 } }) { totalCount } }';
      expect((await as(ANN, search)).errors).toEqual(['people FORBIDDEN']);
      expect(plain((await as({ id: ADMIN.id }, search)).data)).toBe(1);
    } finally {
      await own.close();
    }
  });
});

test('faults in rules are reported together at start-up', async () => {
  class Unlisted {}
  const start = (config: object) =>
    createApp({ entities, resolvers: [Operations], access: config as AccessConfig }).then(
      (started) => started.close(),
      (error: unknown) => error,
    );
  const error = await start({
    async rules(allow) {
      allow(Unlisted, { read: true });
      allow(undefined, { read: true });
      allow(Club, true);
      allow(Seat, { write: true, read: 'admin' });
      allow(Folder, {
        read: { nam: { eq: 'x' } },
        update: Promise.resolve(false),
        set: { children: () => [], name: 1 },
      });
      allow(Person, { fields: { mail: { read: true }, email: () => false, name: false, salary: { update: true } } });
    },
  });
  expect(error).toBeInstanceOf(ModelError);
  for (const fault of [
    /Unlisted: no listed entity/,
    /for undefined: no listed entity/,
    /Club: this is not an object of rules/,
    /Seat: write is not a kind of rule/,
    /Seat: "admin" is not a rule/,
    /Folder: .*no stored property/,
    /Folder: .*must be an object/,
    /set.children is not stored/,
    /set.name is not a function/,
    /no property or field mail/,
    /field email: this is not an object/,
    /field name: this is not an object/,
    /field salary: update is not a kind/,
    /access.rules: it is async/,
  ])
    expect((error as Error).message).toMatch(fault);
  expect(await start({ rules() {}, operations: { pong: true } })).toMatchObject({
    message: expect.stringMatching(/operations.pong: no resolver/),
  });
});
