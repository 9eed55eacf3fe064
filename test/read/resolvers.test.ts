import { printSchema } from 'graphql';
import { createTestApp, type TestApp } from '../support/app.js';
import { plain, reader } from '../support/reading.js';
import {
  Blog,
  IPost,
  Member,
  Moderator,
  noticed,
  Podcast,
  Readable,
  RssBlog,
  SecretEpisode,
} from './models/declared.js';
import { batches, config, fill } from './models/resolvers.js';

let app: TestApp;
const { read, typeOf, statementsOf } = reader(() => app);

beforeAll(async () => {
  app = await createTestApp(config);
  await app.seed(fill);
});
afterAll(() => app?.close());

describe('TypeGraphQL declarations', () => {
  test('expose only their fields, under their names', async () => {
    expect(await read('{ firmByTradeName(tradeName: "Group") { __typename id } }')).toEqual({
      __typename: 'Firm',
      id: '1',
    });
    expect(
      await read('{ firms(where: { tradeName: { lt: "H" } }, orderBy: { tradeName: ASC }) { nodes { id } } }'),
    ).toEqual(['2', '1']);
    const sdl = printSchema(app.schema);
    expect(sdl).toContain('"""An employer."""');
    expect(sdl).toContain('nick: String! @deprecated(reason: "Use name.")');
    expect(sdl).not.toMatch(/password|\bmotto:|Cladeql/);
  });

  test('registered enums serve stored fields, filters and arguments', async () => {
    const query =
      '{ members(where: { plan: { eq: PaidYearly }, trust: { in: [High] } }) { nodes { plan trust } } found(plan: Free) { trust } }';
    expect(await read(query)).toEqual({ members: [{ plan: 'PaidYearly', trust: 'High' }], found: ['Low', 'Low'] });
  });

  test('a navigation may be typed more widely than it is stored', async () => {
    expect(typeOf('Member.feed')).toBe('IBlog');
    expect(await read('{ members(where: { feed: { asRssBlog: {} } }) { nodes { feed { __typename } } } }')).toEqual([
      'RssBlog',
    ]);
  });

  test("a to-many takes its interface's connection", async () => {
    expect([typeOf('IBlog.posts'), typeOf('RssBlog.posts')]).toEqual(['IPostConnection!', 'IPostConnection!']);
    expect(await read('{ iBlogs { nodes { posts(orderBy: { title: ASC }) { nodes { title } } } } }')).toEqual([
      ['Moths'],
      ['Bees'],
    ]);
    expect(
      await read(
        '{ blog(id: 1) { posts(only: [Podcast]) { totalCount nodes { title } aggregate { min { title } } } } }',
      ),
    ).toEqual({
      totalCount: 0,
      nodes: [],
      aggregate: null,
    });
  });

  test('an interface or union of entities has root fields, and one with a plain type has none', async () => {
    const { iPosts } = (await app.data('{ iPosts(orderBy: { title: ASC }) { nodes { nodeId title } } }')) as {
      iPosts: { nodes: { nodeId: string }[] };
    };
    expect(
      await read(
        'query ($nodeId: ID!) { iPost(nodeId: $nodeId) { title } readable(nodeId: $nodeId) { __typename } iBlog(nodeId: $nodeId) { name } }',
        iPosts.nodes[1],
      ),
    ).toEqual({
      iPost: 'Crows',
      readable: 'Podcast',
      iBlog: null,
    });
    expect(await read('{ readables(where: { not: { asBlog: {} } }) { nodes { __typename } } }')).toEqual([
      'RssBlog',
      'Podcast',
    ]);
    expect(typeOf('Query.nameds')).toBeUndefined();
  });

  test('middleware runs around stored fields and relations, which are still read in batch', async () => {
    noticed.length = 0;
    const query = '{ members { nodes { nick feed { name } follows(last: 1) { totalCount nodes { name } } } } }';
    expect(await read(query)).toEqual([
      { nick: 'ANN', feed: 'Wire', follows: { totalCount: 2, nodes: ['Wire'] } },
      { nick: 'BOB', feed: null, follows: { totalCount: 1, nodes: ['Wire'] } },
      { nick: 'CY', feed: null, follows: { totalCount: 0, nodes: [] } },
    ]);
    expect(noticed.sort()).toEqual(['feed', 'feed', 'feed', 'follows', 'follows', 'follows']);
    expect(await statementsOf(query)).toBe(4);
  });

  test('resolvers inherit from base classes', async () => {
    expect(await read('{ memberCount blogCount member(id: 2) { nameLength } blog(id: 2) { nameLength } }')).toEqual({
      memberCount: 3,
      blogCount: 2,
      member: 3,
      blog: 4,
    });
  });

  test('a second app on the same classes has only its own resolvers and middleware', async () => {
    const seen = new Set<string>();
    const other = await createTestApp({
      entities: config.entities,
      typeGraphql: { globalMiddlewares: [({ info }, next) => (seen.add(info.fieldName), next())] },
    });
    try {
      await other.seed(fill);
      expect(printSchema(other.schema)).not.toMatch(/isFollowing|memberCount|Readable/);
      const query =
        '{ members { nodes { id plan trust company { tradeName } follows { nodes { posts { totalCount } } } } } }';
      expect(await other.data(query)).toEqual(await app.data(query));
      expect([...seen].sort()).toEqual(['company', 'follows', 'id', 'plan', 'posts', 'tradeName', 'trust']);
    } finally {
      await other.close();
    }
    expect(await read('{ member(id: 1) { isInstance } }')).toBe(true);
  });
});

describe('an internal class', () => {
  test('is served under its public type', async () => {
    expect(await read('{ podcasts { nodes { __typename title minutes } } }')).toEqual([
      { __typename: 'Podcast', title: 'Crows', minutes: 2 },
    ]);
  });

  test('is named nowhere', async () => {
    const { podcasts } = await app.data<{ podcasts: { edges: { cursor: string; node: { nodeId: string } }[] } }>(
      '{ podcasts { edges { cursor node { nodeId } } } }',
    );
    const opaque = podcasts.edges
      .flatMap(({ cursor, node }) => [cursor, node.nodeId])
      .map((text) => Buffer.from(text, 'base64url'));
    const failures = [
      '{ podcast(id: "x") { id } }',
      '{ podcasts(after: "x") { totalCount } }',
      '{ podcast(id: 1) { seconds } }',
    ];
    const errors = await Promise.all(failures.map(async (query) => (await app.execute(query)).errors![0]!.message));
    expect([printSchema(app.schema), ...opaque, ...errors].join()).not.toMatch(/secret|episode/i);
  });
});

describe('entities that a resolver returns', () => {
  test('have their concrete type, even as bare references', async () => {
    expect(
      await read('{ reference(id: 2) { __typename ... on Moderator { bans } } gone: reference(id: 9) { id } }'),
    ).toEqual({
      reference: { __typename: 'Moderator', bans: 3 },
      gone: null,
    });
  });

  test.each([
    ['a wrapped reference', '{ wrapped { name } }', 'Wire', 1],
    ['collections that are not loaded', '{ blogs { nodes { allPosts { title } } } }', [['Moths'], ['Bees']], 3],
    [
      'raw rows',
      '{ rawBlogs { __typename name } }',
      [
        { __typename: 'Blog', name: 'NOTES' },
        { __typename: 'RssBlog', name: 'WIRE' },
      ],
      2,
    ],
    [
      'an instance that was never stored',
      '{ preview { title initial blog { name } } }',
      { title: 'Draft', initial: 'D of an article', blog: 'Wire' },
      1,
    ],
  ])('may be %s', async (_, query, expected, statements) => {
    expect([await read(query), await statementsOf(query)]).toEqual([expected, statements]);
  });

  test('get the same batching', async () => {
    const query = '{ found { company { tradeName } follows { nodes { posts { nodes { title } } } } } }';
    expect(await read(query)).toEqual([
      { company: 'Branch', follows: [['Moths'], ['Bees']] },
      { company: 'Group', follows: [['Bees']] },
      { company: null, follows: [] },
    ]);
    expect(await statementsOf(query)).toBe(5);
  });

  test('are batched past a resolver that waits', async () => {
    const query = '{ members { nodes { employer { tradeName } } } }';
    expect(await read(query)).toEqual(['Branch', 'Group', null]);
    expect(await statementsOf(query)).toBe(2);
  });

  test('show what the resolver changed, and a read stores nothing', async () => {
    expect(await read('{ renamed { name company { id } } }')).toEqual({ name: 'Unsaved', company: '2' });
    expect(await read('{ member(id: 1) { name } }')).toBe('Ann');
  });

  test('mix with plain types in payloads, unions and interfaces', async () => {
    const query = `{ welcome { greeting member { __typename } shelves { __typename } }
      outcomes { __typename ... on Named { name } } named { __typename name } }`;
    expect(await read(query)).toEqual({
      welcome: { greeting: 'Hello', member: 'Moderator', shelves: [['Blog', 'RssBlog'], ['RssBlog']] },
      outcomes: [
        { __typename: 'Moderator', name: 'Bob' },
        { __typename: 'Problem', name: 'Late' },
        { __typename: 'Member', name: 'Ann' },
      ],
      named: [
        { __typename: 'Problem', name: 'Lost' },
        { __typename: 'RssBlog', name: 'Wire' },
        { __typename: 'Member', name: 'Ann' },
      ],
    });
  });
});

describe('computed fields', () => {
  test('get real instances, after their load hooks', async () => {
    expect(await read('{ members(first: 2) { nodes { isInstance wasLoaded } } }')).toEqual(
      Array(2).fill({ isInstance: true, wasLoaded: true }),
    );
  });

  test('get what they need by one statement for each relation', async () => {
    const query = '{ members { nodes { groupMotto all: followed some: followed(startingWith: "N") } } }';
    expect(await read(query)).toEqual([
      { groupMotto: 'Onward', all: 2, some: 1 },
      { groupMotto: null, all: 1, some: 0 },
      { groupMotto: null, all: 0, some: 0 },
    ]);
    expect(await statementsOf(query)).toBe(4);
  });

  test('a batch field runs once for parents of every type', async () => {
    batches.length = 0;
    expect(await read('{ members { nodes { position(from: 10) } } }')).toEqual([11, 12, 13]);
    expect(batches).toEqual([3]);
  });

  test('a resolver on an interface serves every implementation', async () => {
    expect(await read('{ iPosts { nodes { initial } } }')).toEqual([
      'M of an article',
      'B of an article',
      'C of something else',
    ]);
  });
});

describe('repositories', () => {
  test('find, count and look up by class, interface or union', async () => {
    const { repository } = app.createContext();
    const posts = await repository(IPost).find({ where: { title: { lt: 'D' } }, orderBy: [{ title: 'DESC' }] });
    expect(posts.map((post) => post.title)).toEqual(['Crows', 'Bees']);
    expect(posts[0]).toBeInstanceOf(SecretEpisode);
    expect(await repository(IPost).count({ only: [Podcast] })).toBe(1);
    expect(await repository(Readable).count()).toBe(3);
    expect(await repository(Member).find({ where: { password: { eq: 'hunter2' } }, first: 1, offset: 1 })).toEqual([
      expect.any(Moderator),
    ]);
    expect(await repository(Blog).findById(2)).toBeInstanceOf(RssBlog);
    expect(await repository(RssBlog).findById(1)).toBeNull();
    const nodeId = plain(await app.data('{ podcast(id: 1) { nodeId } }')) as string;
    expect(await repository(IPost).findById(nodeId)).toBe(posts[0]);
  });

  test("share the request's loaders, and test membership without loading the collection", async () => {
    const { data, statements } = await app.execute('{ members { nodes { isFollowing(blog: 1) } } }');
    expect(plain(data)).toEqual([true, false, false]);
    expect(statements.map(({ rows }) => rows)).toEqual([3, 1, 1]);
  });

  test('name what they cannot do', async () => {
    const { repository } = app.createContext();
    await expect(repository(Member).find({ where: { nome: { eq: 'x' } } as never })).rejects.toThrow(
      'where.nome: There is no stored property',
    );
    await expect(repository(Member).findById('x')).rejects.toThrow('"x" is not an integer');
    expect(() => repository(Date)).toThrow('A repository needs a listed entity');
  });
});
