import { SignJWT } from 'jose';
import { accessRules } from '../../examples/publishing/access.js';
import config from '../../examples/publishing/config.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { flat } from './flat.js';

const secret = 'a secret that only these tests ever use';
const stranger = {};
const owl = await signIn('1');
const fox = await signIn('2');
const editor = await signIn('3', 'editor');

async function signIn(sub: string, role?: string, key = secret) {
  const token = await new SignJWT({ sub, role })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(new TextEncoder().encode(key));
  return { authorization: `Bearer ${token}` };
}

let app: TestApp;
beforeAll(async () => void (app = await createTestApp({ ...config, access: accessRules(secret) }, { seed: true })));
afterAll(() => app.close());

const read = async (headers, query: string) => flat(await app.data(query, { headers }));
const codeOf = async (headers, query: string) => (await app.execute(query, { headers })).errors?.[0]?.extensions?.code;

test.each([
  ['a stranger', stranger, 0],
  ['another author', fox, 0],
  ['its author', owl, 1],
  ['an editor', editor, 1],
])('a draft, as %s finds it by every way in', async (_who, headers, drafts) => {
  const data = await read(
    headers,
    `{
      post(id: 6) { id }
      posts { totalCount }
      search(text: "offsets") { id }
      author(id: 1) { contributions { totalCount } }
    }`,
  );
  expect(data).toEqual({
    post: drafts ? { id: '6' } : null,
    posts: { totalCount: 5 + drafts },
    search: drafts ? [{ id: '6' }] : [],
    author: { contributions: { totalCount: 3 + drafts } },
  });
});

test('payments are for their payee and for editors', async () => {
  const counts = [stranger, owl, fox, editor].map((headers) => app.execute('{ payments { totalCount } }', { headers }));
  const seen = (await Promise.all(counts)).map(({ data }) => flat(data)?.payments.totalCount ?? 0);
  expect(seen).toEqual([0, 0, 2, 3]);
});

test("an author reads their own address and nobody else's", async () => {
  const { data } = await app.execute('{ authors { nodes { email } } }', { headers: fox });
  expect(flat(data).authors.map((author) => author.email)).toEqual([null, 'fox@example.com', null]);
});

test('a token signed with another secret is refused', async () => {
  const headers = await signIn('1', 'editor', secret.toUpperCase());
  expect(await codeOf(headers, '{ posts { totalCount } }')).toBe('UNAUTHENTICATED');
});

describe('writing', () => {
  afterEach(() => app.reset());

  test('a comment takes its author from the token, and is as hidden as its draft', async () => {
    const comment =
      'mutation { createComment(input: { text: "Hm", post: { connect: { id: 6 } } }) { author { name } } }';
    expect(await read(owl, comment)).toEqual({ createComment: { author: { name: 'Owl' } } });
    expect(await read(fox, '{ comments { totalCount } }')).toEqual({ comments: { totalCount: 3 } });
    expect(await codeOf(stranger, comment)).toBe('UNAUTHENTICATED');
  });

  test("a draft's rating is as hidden as the draft", async () => {
    await read(owl, 'mutation { createRating(input: { stars: 1, subject: { connect: { post: { id: 6 } } } }) { id } }');
    const counts = [stranger, fox, owl, editor].map((headers) => read(headers, '{ ratings { totalCount } }'));
    expect((await Promise.all(counts)).map(({ ratings }) => ratings.totalCount)).toEqual([6, 6, 7, 7]);
  });

  test('a post is edited by its author or an editor', async () => {
    const edit = 'mutation { updatePost(id: 1, input: { title: "Mine" }) { title } }';
    expect(await codeOf(fox, edit)).toBe('FORBIDDEN');
    expect(await read(owl, edit)).toEqual({ updatePost: { title: 'Mine' } });
    expect(await read(editor, edit)).toEqual({ updatePost: { title: 'Mine' } });
  });
});
