import { type AccessConfig, type Context } from 'cladeql';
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
  Voucher,
} from './model.js';

/** `guards` names the fields that a test hides, beside those that are always guarded. */
type Tester = Viewer & { guards?: string[] };

const admin = (viewer: Tester | null) => !!viewer?.roles;
const unless = (name: string) => ({ read: (viewer: Tester | null) => !viewer?.guards?.includes(name) });
const open = { read: true, create: true, update: true, delete: true };

const access: AccessConfig<Tester> = {
  rules(allow) {
    const email = { read: (viewer: Tester | null) => admin(viewer) || { id: { eq: viewer?.id } } };
    allow(Person, { ...open, fields: { email, emailLength: { read: true } } });
    allow(Doc, {
      ...open,
      read: (viewer) => admin(viewer) || { or: [{ draft: { eq: false } }, { author: { id: { eq: viewer?.id } } }] },
      fields: { score: { read: admin }, folder: unless('folder') },
    });
    allow(Report, { fields: { title: unless('title') } });
    allow(Folder, {
      ...open,
      read: (viewer) => admin(viewer) || { name: { neq: 'vault' } },
      fields: { children: unless('children'), docs: unless('docs') },
    });
    allow(Club, open);
    allow(Seat, { ...open, read: (viewer) => admin(viewer) || { secret: { eq: false } } });
    allow(Voucher, { read: true, fields: { code: { read: admin } } });
  },
  operations: { named: true, everyone: true },
};

let app: TestApp<Tester>;
const ask = async (query: string, viewer: Tester | null = ANN) => outcome(await app.execute(query, { viewer }));
const read = async (query: string, viewer: Tester = ANN) => plain(await app.data(query, { viewer }));
const codes = async (query: string, viewer?: Tester | null) =>
  (await ask(query, viewer)).errors.map((error) => error.split(' ')[1]);
const without = (...guards: string[]) => ({ ...ANN, guards });

beforeAll(async () => {
  app = await createTestApp({ entities, resolvers: [Operations], access });
  await fill(app);
});
afterAll(() => app?.close());

describe('a guarded field', () => {
  test.each(['email', 'loudEmail', 'domain'])(
    '%s is null and refused, on the rows that the rule hides',
    async (name) => {
      for (const list of [`people { nodes { value: ${name} } }`, `everyone { value: ${name} }`]) {
        const { data, errors } = await ask(`{ ${list} }`);
        expect(plain(data)).toEqual([expect.stringMatching(/a\.test/i), null]);
        expect(errors).toEqual([expect.stringMatching(/1\.value FORBIDDEN$/)]);
      }
    },
  );

  test('what is made from it can be opened by a rule of its own', async () => {
    expect(await read('{ people(where: { emailLength: { eq: 10 } }) { nodes { emailLength } } }')).toEqual([10, 10]);
  });

  test.each([
    'people(where: { email: { startsWith: "b" } }) { totalCount }',
    'people(where: { or: [{}, { not: { loudEmail: { eq: "x" } } }] }) { totalCount }',
    'people(orderBy: { email: ASC }) { nodes { id } }',
    'people { aggregate { max { email } } }',
    'people { aggregate { min { loudEmail } } }',
    'docs(where: { author: { email: { eq: "x" } } }) { totalCount }',
    'docs(orderBy: { author: { email: ASC } }) { nodes { id } }',
    'club(id: 1) { members(where: { email: { eq: "x" } }) { totalCount } }',
    'personByEmail(email: "bob@b.test") { id }',
    'personByEmail(email: "nobody@b.test") { id }',
    'people(where: { salary: { gt: 15 } }) { totalCount }',
    'people { aggregate { sum { salary } } }',
    'people(where: { address: { street: { eq: "Second" } } }) { totalCount }',
    'people(orderBy: { address: { street: ASC } }) { nodes { id } }',
    'people(where: { boss: {} }) { totalCount }',
    'people(where: { ancestors: { some: {} } }) { totalCount }',
    'person(id: 2) { ancestors { totalCount } }',
    'person(id: 2) { address { city street } }',
    'vouchers { nodes { nodeId } }',
    'vouchers { pageInfo { endCursor } }',
    'voucher(code: "free") { worth }',
  ])('is not shown by %s', async (field) => {
    expect(await codes(`{ ${field} }`, ADMIN)).toEqual([]);
    expect(await codes(`{ ${field} }`)).toEqual(['FORBIDDEN']);
    expect(await codes(`{ ${field} }`, null)).toEqual(['UNAUTHENTICATED']);
  });

  test('a guarded key cannot be tried as a nodeId or a cursor', async () => {
    const query = '{ vouchers { edges { cursor node { nodeId } } } }';
    const [{ cursor, node }] = (await read(query, ADMIN)) as [{ cursor: string; node: string }];
    expect(await codes(`{ node(nodeId: "${node}") { __typename } }`)).toEqual(['FORBIDDEN']);
    expect(await codes(`{ vouchers(before: "${cursor}") { nodes { worth } } }`)).toEqual(['FORBIDDEN']);
    expect(await read('{ vouchers { nodes { worth } } }')).toEqual([5]);
    const changes = await app.internals.subscribe('subscription { voucherChanged { nodeId } }', { viewer: ANN });
    expect((await changes.next()).value).toMatchObject({ errors: [{ extensions: { code: 'FORBIDDEN' } }] });
  });

  test('the order of the mapping gives way to the key, so that no cursor holds the value', async () => {
    const query = '{ docs { edges { cursor node { id } } } }';
    const edges = async (viewer: Tester) => (await read(query, viewer)) as { cursor: string; node: string }[];
    const texts = (list: { cursor: string }[]) => list.map(({ cursor }) => atob(cursor)).join();
    expect((await edges(ADMIN)).map(({ node }) => node)).toEqual(['2', '3', '1']);
    expect(texts(await edges(ADMIN))).toContain('"33"');
    expect((await edges(BOB)).map(({ node }) => node)).toEqual(['1', '2', '3']);
    expect(texts(await edges(BOB))).not.toContain('"33"');
  });

  test('a getter that needs it further along is refused where any row hides it', async () => {
    expect(await read('{ club(id: 1) { addresses } }')).toEqual(['ann@a.test']);
    expect(await codes('{ club(id: 1) { addresses } }', BOB)).toEqual(['FORBIDDEN']);
  });

  test('a conversion does not take it out from under its rule', async () => {
    const convert = 'mutation { convertDoc(id: 3, to: { memo: {} }) { title } }';
    expect(await codes(convert, without('title'))).toEqual(['FORBIDDEN']);
    // Both classes guard `score`, so it need not be readable.
    expect(await read(convert)).toBe('sales');
    await fill(app);
  });
});

describe('a guarded relation', () => {
  test('is hidden from its other side', async () => {
    const query = '{ folder(id: 1) { docs { totalCount } memos { totalCount } } }';
    expect(await read(query)).toEqual({ docs: 1, memos: 1 });
    expect(await read(query, without('folder'))).toEqual({ docs: 0, memos: 0 });
    expect(await read('{ doc(id: 1) { folder { id } } }', without('docs'))).toBeNull();
    expect(await read('{ docs(where: { folder: {} }) { totalCount } }', without('docs'))).toBe(0);
    const below = '{ person(id: 1) { reports { totalCount } descendants { totalCount } } }';
    expect(await read(below, ADMIN)).toEqual({ reports: 1, descendants: 1 });
    expect(await read(below)).toEqual({ reports: 0, descendants: 0 });
  });

  test.each([
    ['folder', '{ doc(id: 1) { folderId } }'],
    ['folder', '{ docByFolderAndTitle(folder: 1, title: "hello") { id } }'],
    ['docs', '{ folder(id: 1) { memos { totalCount } } }'],
    ['children', '{ folder(id: 1) { descendants { totalCount } } }'],
    ['docs', 'mutation { updateFolder(id: 1, input: { docs: { disconnect: [{ id: 3 }] } }) { id } }'],
    ['docs', 'mutation { updateFolder(id: 4, input: { docs: { set: [] } }) { id } }'],
  ])('%s is not shown by %s', async (guard, query) => {
    expect(await codes(query)).toEqual([]);
    expect(await codes(query, without(guard))).toEqual(['FORBIDDEN']);
  });

  test('is not shown by walking up a tree', async () => {
    const query = '{ folder(id: 4) { parent { id } ancestors { totalCount } } }';
    expect(await read(query)).toEqual({ parent: '1', ancestors: 1 });
    expect(await read(query, without('children'))).toEqual({ parent: null, ancestors: 0 });
  });
});

describe('a hidden row', () => {
  test('that is a link of a many-to-many links nothing', async () => {
    const query = `{ club(id: 1) { members { totalCount } } person(id: 2) { clubs { nodes { id } } }
      people(where: { clubs: { some: {} } }) { totalCount } }`;
    expect(await read(query, ADMIN)).toEqual({ club: 2, person: ['1'], people: 2 });
    expect(await read(query)).toEqual({ club: 1, person: [], people: 1 });
  });

  test('cannot be tried as a part of a unique key', async () => {
    const query = '{ docByFolderAndTitle(folder: 2, title: "sales") { id } }';
    expect(await read(query, ADMIN)).toBe('3');
    expect(await read(query)).toBeNull();
    const connect = (folder: number) =>
      ask(
        `mutation { updatePerson(id: 1, input: { docs: { connect: [{ folderAndTitle: { folder: ${folder}, title: "sales" } }] } }) { id } }`,
      );
    expect(await connect(2)).toEqual({ data: null, errors: ['updatePerson NOT_FOUND'] });
    expect(await connect(99)).toEqual(await connect(2));
  });

  test('is as an absent one, however a resolver names it', async () => {
    const named = (id: number, viewer?: Tester) => read(`{ named(id: ${id}) { title } }`, viewer);
    expect(await named(2, BOB)).toEqual(['plot', 'plot', 'plot']);
    expect(await named(2)).toEqual([null, null, null]);
    expect(await named(99)).toEqual([null, null, null]);
  });

  test('is not loaded for a getter', async () => {
    expect(await read('{ person(id: 2) { titles } }', BOB)).toEqual(['plot', 'sales']);
    expect(await read('{ person(id: 2) { titles } }')).toEqual(['sales']);
  });

  test('is not in a statement kept from a trusted caller or another viewer', async () => {
    const query = '{ docs { totalCount } folders { totalCount } doc(id: 2) { id } }';
    for (let round = 0; round < 2; round++) {
      expect(plain(await app.data(query, { trusted: true }))).toEqual({ docs: 3, folders: 4, doc: '2' });
      expect(await read(query)).toEqual({ docs: 2, folders: 3, doc: null });
      expect(await read(query, BOB)).toEqual({ docs: 3, folders: 3, doc: '2' });
    }
  });
});

describe('a repository', () => {
  let context: Context<Tester>;
  beforeEach(async () => {
    await fill(app);
    context = app.createContext({ viewer: ANN });
  });
  const bob = async () => (await context.repository(Person).findById(2))!;
  const storedBob = async () => (await app.sql('select name, email, salary, boss_id from person where id = 2'))[0];
  const BOB_ROW = { name: 'Bob', email: 'bob@b.test', salary: 20, boss_id: 1 };

  test('leaves out hidden rows, and refuses to search by a hidden field', async () => {
    const docs = context.repository(Doc);
    expect([await docs.findById(2), await docs.count(), (await docs.find()).length]).toEqual([null, 2, 2]);
    const club = (await context.repository(Club).findById(1))!;
    expect(await context.repository(Club).contains(club, 'members', await bob())).toBe(false);
    const people = context.repository(Person);
    await expect(people.count({ where: { email: { eq: 'x' } } })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(people.find({ orderBy: [{ salary: 'ASC' }] })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  });

  test('gives instances without hidden fields, even when the entity manager has them', async () => {
    const whole = await context.em.findOneOrFail(Person, 2);
    const people = await context.repository(Person).find();
    expect(people.map(({ name, email, loudEmail, salary, boss }) => [name, email, loudEmail, salary, boss])).toEqual([
      ['Ann', 'ann@a.test', 'ANN@A.TEST', undefined, undefined],
      ['Bob', undefined, undefined, undefined, undefined],
    ]);
    expect(people[1]).toBeInstanceOf(Person);
    expect(JSON.stringify(people[1])).toContain('Bob');
    expect(JSON.stringify(people[1])).not.toMatch(/b\.test|Second|salary/i);
    expect(whole.email).toBe('bob@b.test');
  });

  test('hides them in eager relations too', async () => {
    const { author } = (await context.repository(Doc).findById(3))!;
    expect([author?.name, author?.email]).toEqual(['Bob', undefined]);
    const { members } = (await context.repository(Club).findById(1))!;
    expect(members.map(({ name, salary }) => [name, salary])).toEqual([['Ann', undefined]]);
  });

  test('hides them in any relation that happens to be loaded', async () => {
    await context.em.findOneOrFail(Folder, 1, { populate: ['docs'] });
    const { docs } = (await context.repository(Folder).findById(1))!;
    expect(docs.map(({ score }) => score)).toEqual([undefined, undefined]);
  });

  test('an edit of a collection with hidden fields in it is stored', async () => {
    const club = (await context.repository(Club).findById(1))!;
    club.members.remove(club.members[0]!);
    await context.em.flush();
    expect(await app.sql('select person_id from seat')).toEqual([{ person_id: 2 }]);
  });

  test('hides another property on the column of a hidden one', async () => {
    const doc = (await app
      .createContext({ viewer: without('folder') })
      .repository(Doc)
      .findById(1))!;
    expect([doc.title, doc.folder, doc.folderId]).toEqual(['hello', undefined, undefined]);
  });

  test('gives the managed instance when nothing is hidden', async () => {
    const { repository, em } = app.createContext({ viewer: ADMIN });
    expect(await repository(Person).findById(2)).toBe(await em.findOne(Person, 2));
  });

  test('its instances can be changed, linked and removed, and the hidden fields stay as stored', async () => {
    const person = await bob();
    person.name = 'Robert';
    const memo = context.em.create(Memo, { title: 'new', author: person } as never);
    await context.em.persist(person).flush();
    expect(await storedBob()).toEqual({ ...BOB_ROW, name: 'Robert' });
    expect(await app.sql('select author_id from doc where id = $1', [memo.id])).toEqual([{ author_id: 2 }]);
    await context.em.remove((await context.repository(Doc).findById(3))!).flush();
    expect(await app.sql('select id from doc where id = 3')).toEqual([]);
  });

  test('its writes give no hidden field back, and lose none', async () => {
    const people = context.repository(Person);
    const updated = await people.update(await bob(), { name: 'Rob' });
    expect([updated.name, updated.email]).toEqual(['Rob', undefined]);
    const made = await context.repository(Memo).create({ title: 'new', author: updated });
    expect([made.title, made.score, made.author?.email]).toEqual(['new', undefined, undefined]);
    expect(await storedBob()).toEqual({ ...BOB_ROW, name: 'Rob' });
    const removed = await context.repository(Doc).remove(3);
    expect([removed.title, removed.score]).toEqual(['sales', undefined]);
  });
});
