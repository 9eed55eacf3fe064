import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Context, jwtViewer, SetupError } from 'cladeql';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';

const secret = 'a secret of thirty-two bytes or more';
const context = {} as Context;
const bearer = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });

function sign(claims: object = {}, key = secret): Promise<string> {
  const all = { sub: '7', iss: 'us', aud: 'api', ...claims };
  return new SignJWT(all).setProtectedHeader({ alg: 'HS256' }).sign(Uint8Array.from(Buffer.from(key)));
}

describe('with a secret', () => {
  const viewer = jwtViewer({ secret, issuer: 'us', audience: 'api', viewer: ({ sub }) => ({ id: Number(sub) }) });

  test('a good token is a viewer, and none is a stranger', async () => {
    expect(await viewer(bearer(await sign()), context)).toEqual({ id: 7 });
    expect(await viewer({ headers: {} }, context)).toBeNull();
  });

  test.each([
    ['expired', () => sign({ exp: 1 }), 'has expired'],
    ['from another issuer', () => sign({ iss: 'them' }), '"iss"'],
    ['for another audience', () => sign({ aud: 'shop' }), '"aud"'],
    ['signed with another secret', () => sign({}, `${secret}!`), 'not valid'],
    ['unsigned', () => new UnsecuredJWT({ sub: '7', iss: 'us', aud: 'api' }).encode(), 'not valid'],
    ['no token at all', () => 'a.b', 'not valid'],
    ['two words', () => 'a b', 'Authorization header'],
  ])('a token that is %s is UNAUTHENTICATED', async (_name, token, reason) => {
    const refused = { code: 'UNAUTHENTICATED', message: expect.stringContaining(reason) };
    await expect(viewer(bearer(await token()), context)).rejects.toMatchObject(refused);
  });

  test('the token can come from elsewhere in the request', async () => {
    const fromHeader = jwtViewer({ secret, token: ({ headers }) => headers['x-token'] as string });
    expect(await fromHeader({ headers: { 'x-token': await sign() } }, context)).toMatchObject({ sub: '7' });
  });
});

test('a key set verifies, given or fetched, and an outage is not blamed on the token', async () => {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  const keySet = { keys: [await exportJWK(publicKey)] };
  const request = bearer(await new SignJWT({ sub: '7' }).setProtectedHeader({ alg: 'ES256' }).sign(privateKey));
  expect(await jwtViewer({ keySet })(request, context)).toEqual({ sub: '7' });
  await expect(jwtViewer({ keySet })(bearer(await sign()), context)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });

  const server = createServer(({ url }, response) => {
    response.writeHead(url === '/keys' ? 200 : 500).end(JSON.stringify(keySet));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    expect(await jwtViewer({ keySet: `${origin}/keys` })(request, context)).toEqual({ sub: '7' });
    await expect(jwtViewer({ keySet: `${origin}/down` })(request, context)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
    });
  } finally {
    server.close();
  }
});

test.each([{}, { secret: undefined }, { secret: 'short' }, { secret, keySet: { keys: [] } }, { keySet: 'no url' }])(
  '%j is refused at start-up',
  (options) => {
    expect(() => jwtViewer(options)).toThrow(SetupError);
  },
);
