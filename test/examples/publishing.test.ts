import { printSchema } from 'graphql';
import config from '../../cladeql.config.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { flat } from './flat.js';

let app: TestApp;
beforeAll(async () => void (app = await createTestApp(config, { seed: true })));
afterAll(() => app.close());

const read = async (query: string) => flat(await app.data(query));
const errorOf = async (query: string) => (await app.execute(query)).errors?.[0]?.extensions;

describe('reading', () => {
  test('a blog lists posts of every type, through the interface between them too', async () => {
    const { blogs } = await read(`{
      blogs(only: [RssBlog]) { nodes {
        ... on RssBlog { feedUrl }
        posts { nodes { __typename ... on Recording { seconds } ... on Podcast { episode } } }
      } }
    }`);
    expect(blogs).toEqual([
      {
        feedUrl: 'https://example.com/data-digest.xml',
        posts: [
          { __typename: 'Article' },
          { __typename: 'Video', seconds: 45 },
          { __typename: 'Podcast', seconds: 1860, episode: 1 },
          { __typename: 'Article' },
        ],
      },
    ]);
  });

  test('a filter reaches subtypes and tags', async () => {
    const { posts } = await read(`{
      posts(orderBy: [{ publishedAt: DESC }], where: {
        tags: { some: { name: { in: ["orm"] } } }
        or: [{ asVideo: { seconds: { lt: 60 } } }, { asArticle: {} }]
      }) { nodes { id } }
    }`);
    expect(posts).toEqual([{ id: '2' }, { id: '1' }]);
  });

  test('a page has mixed modules in their mapped order', async () => {
    const { pageBySlug } = await read(`{
      pageBySlug(slug: "home") {
        featured { __typename }
        modules { nodes {
          ... on AnnouncementModule { message } ... on NewsModule { source { slug } } ... on ContactModule { email }
        } }
      }
    }`);
    expect(pageBySlug).toEqual({
      featured: { __typename: 'Video' },
      modules: [
        { message: 'The office is closed for hibernation.' },
        { source: { slug: 'data-digest' } },
        { email: 'desk@example.com' },
      ],
    });
  });

  test('a tag gathers three tables whose ids collide', async () => {
    const { tagByName } = await read(
      '{ tagByName(name: "orm") { tagged(orderBy: [{ title: ASC }]) { nodes { __typename } } } }',
    );
    expect(tagByName.tagged.map((node) => node.__typename)).toEqual(['Page', 'Video', 'Article', 'RssBlog']);
  });

  test('search finds the same rows by the generated list and by the custom resolver', async () => {
    const { search, searchables } = await read(`{
      search(text: " DATA ") { __typename title }
      searchables(where: { title: { contains: "data", mode: INSENSITIVE } }, orderBy: [{ title: ASC }]) {
        nodes { __typename title }
      }
    }`);
    expect(search.map((node) => node.__typename)).toEqual(['Page', 'Podcast', 'RssBlog']);
    expect(searchables).toEqual(search);
    expect(await read('{ search(text: "% why") { id } }')).toEqual({ search: [{ id: '4' }] });
  });

  test('ratings of post 1 and of blog 1 stay apart, both ways', async () => {
    const data = await read(`{
      post(id: 1) { ratings { nodes { stars } } }
      blog(id: 1) { ratings { nodes { stars subject { __typename ... on Blog { slug } } } } }
    }`);
    expect(data).toEqual({
      post: { ratings: [{ stars: 5 }, { stars: 4 }] },
      blog: { ratings: [{ stars: 2, subject: { __typename: 'Blog', slug: 'field-notes' } }] },
    });
  });

  test("an author's posts and comments merge by date", async () => {
    const { author } = await read(
      '{ author(id: 1) { contributions(orderBy: [{ createdAt: ASC }]) { nodes { __typename createdAt } } } }',
    );
    expect(author.contributions).toEqual([
      { __typename: 'Article', createdAt: '2025-03-02T09:00:00.000Z' },
      { __typename: 'Comment', createdAt: '2025-03-09T09:00:00.000Z' },
      { __typename: 'Comment', createdAt: '2025-03-12T09:00:00.000Z' },
      { __typename: 'Article', createdAt: '2025-03-16T09:00:00.000Z' },
    ]);
  });

  test('the category tree has translated names, with English as the fallback', async () => {
    const { leaf, root } = await read(`{
      leaf: categoryBySlug(slug: "indexes") { name(locale: "fr") ancestors { nodes { name(locale: "fr") } } }
      root: categoryBySlug(slug: "technology") { all: descendants { totalCount } near: descendants(maxDepth: 1) { totalCount } }
    }`);
    expect(leaf.name).toBe('Indexes');
    expect(leaf.ancestors.map(({ name }) => name).sort()).toEqual(['Bases de données', 'Technologie']);
    expect(root).toEqual({ all: { totalCount: 3 }, near: { totalCount: 2 } });
  });

  test('payments come from their three tables', async () => {
    const { payments } = await read(
      '{ payments { nodes { __typename amount paidOn ... on CardPayment { lastFour } ... on BankTransfer { reference } } } }',
    );
    expect(payments).toEqual([
      { __typename: 'CardPayment', amount: '120.50', paidOn: '2025-03-31', lastFour: '0000' },
      { __typename: 'BankTransfer', amount: '300.00', paidOn: '2025-04-01', reference: 'MARCH-FEES' },
      { __typename: 'Payment', amount: '15.00', paidOn: '2025-04-02' },
    ]);
  });

  test('private names and members are nowhere in the schema', async () => {
    expect(printSchema(app.schema)).not.toMatch(/mailingList|deliveryToken|editorsNote/i);
    expect(await read('{ newsletters { nodes { __typename name blog { slug } } } }')).toEqual({
      newsletters: [{ __typename: 'Newsletter', name: 'The Weekly Hoot', blog: { slug: 'data-digest' } }],
    });
  });

  test('a getter gets its relation with at most one more statement', async () => {
    const { data, statements } = await app.execute('{ authors { nodes { titleAtCompany } } }');
    const titles = flat(data).authors.map((author) => author.titleAtCompany);
    expect(titles).toEqual(['Editor at Acorn Press', 'Producer at Burrow Studios', 'Writer']);
    expect(statements.length).toBeLessThanOrEqual(2);
  });

  test('a batched field costs one statement for posts of all types', async () => {
    const { data, statements } = await app.execute('{ posts { nodes { hasRecommendation } } }');
    expect(flat(data).posts.map((post) => post.hasRecommendation)).toEqual([true, false, true, false, false, false]);
    expect(statements).toHaveLength(2);
  });

  test('a tax number is converted in results and filters', async () => {
    expect(await read('{ companies(where: { taxNumber: { eq: "00-7654321" } }) { nodes { taxNumber } } }')).toEqual({
      companies: [{ taxNumber: '00-7654321' }],
    });
  });
});

describe('writing', () => {
  afterEach(() => app.reset());

  test('a post is created with a known tag and a new one', async () => {
    const { createPost } = await read(`mutation {
      createPost(input: { video: {
        title: "Moss", seconds: 30, blog: { connect: { slug: "field-notes" } }, author: { connect: { id: 3 } }
        tags: { connect: [{ name: "outdoors" }], create: [{ name: "moss" }] }
      } }) { __typename id version hasRecommendation tags { nodes { name } } }
    }`);
    const tags = [{ name: 'outdoors' }, { name: 'moss' }];
    expect(createPost).toEqual({ __typename: 'Video', id: '7', version: 1, hasRecommendation: false, tags });
  });

  test('a tax number is stored as digits', async () => {
    await app.data('mutation { createCompany(input: { name: "Reed Books", taxNumber: "00-5555555" }) { id } }');
    expect(await app.sql('select tax_number from company where id = 3')).toEqual([{ tax_number: '005555555' }]);
  });

  test('every broken rule is reported at once', async () => {
    expect(await errorOf('mutation { createAuthor(input: { name: "", email: "nowhere" }) { id } }')).toMatchObject({
      code: 'BAD_USER_INPUT',
      fields: [{ message: expect.stringContaining('name') }, { message: expect.stringContaining('email') }],
    });
  });

  test('an edit of an older version conflicts', async () => {
    const edit = (title: string) =>
      `mutation { updatePost(id: 1, input: { title: "${title}", version: 1 }) { version } }`;
    expect(await read(edit('First'))).toEqual({ updatePost: { version: 2 } });
    expect(await errorOf(edit('Second'))).toMatchObject({ code: 'CONFLICT' });
  });

  test('a page features an article, but not a podcast', async () => {
    const feature = (id: number) =>
      `mutation { updatePage(id: 2, input: { featured: { connect: { id: ${id} } } }) { featured { id } } }`;
    expect(await read(feature(1))).toEqual({ updatePage: { featured: { id: '1' } } });
    expect(await errorOf(feature(3))).toMatchObject({ code: 'NOT_FOUND' });
    expect(await app.sql('select featured_id from page where id = 2')).toEqual([{ featured_id: 1 }]);
  });

  test('a newsletter is created by its public type, and gets its private token', async () => {
    await app.data('mutation { createNewsletter(input: { name: "Leaves", blog: { connect: { id: 1 } } }) { id } }');
    expect(await app.sql('select count(distinct delivery_token)::int from mailing_list')).toEqual([{ count: 2 }]);
  });
});
