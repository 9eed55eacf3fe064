import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  type JSONWebKeySet,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyGetKey,
} from 'jose';
import type { Context, RequestInfo } from '../declare/context.js';
import { CodedError } from '../errors/coded-error.js';
import { SetupError } from '../errors/setup-error.js';

export interface JwtOptions<Viewer> {
  /** A shared secret of at least 32 bytes. Give this or `keySet`. */
  readonly secret?: string | Uint8Array;
  /** Public keys, or the URL that serves them. */
  readonly keySet?: JSONWebKeySet | string | URL;
  readonly issuer?: string | string[];
  readonly audience?: string | string[];
  /** The algorithms to accept. The default is any that suits the key. */
  readonly algorithms?: string[];
  /** Seconds by which the issuer's clock may differ from ours. */
  readonly clockTolerance?: number;
  /** Finds the token in a request. The default reads `Authorization: Bearer <token>`. */
  readonly token?: (request: RequestInfo) => string | undefined;
  /** Makes the viewer from a verified token's claims. The default is the claims themselves. */
  readonly viewer?: (claims: JWTPayload, context: Context) => Viewer | null | Promise<Viewer | null>;
}

const minimumSecretBytes = 32;

function bearerToken({ headers: { authorization } }: RequestInfo): string | undefined {
  if (!authorization) return undefined;
  const token = /^Bearer +(\S+) *$/i.exec(String(authorization))?.[1];
  if (!token) throw new CodedError('UNAUTHENTICATED', 'The Authorization header must be "Bearer" and a token.');
  return token;
}

function keyFinder({ secret, keySet }: JwtOptions<unknown>): JWTVerifyGetKey {
  if (secret !== undefined && keySet === undefined) {
    const bytes = typeof secret === 'string' ? Uint8Array.from(Buffer.from(secret)) : secret;
    if (bytes.length >= minimumSecretBytes) return () => bytes;
    throw new SetupError(`jwtViewer: the secret must have at least ${minimumSecretBytes} bytes, or it can be guessed.`);
  }
  if (keySet === undefined || secret !== undefined) {
    throw new SetupError('jwtViewer needs either `secret` or `keySet`. If it comes from a variable, is that set?');
  }
  try {
    return typeof keySet === 'string' || keySet instanceof URL
      ? createRemoteJWKSet(new URL(keySet))
      : createLocalJWKSet(keySet);
  } catch (cause) {
    throw new SetupError('jwtViewer: `keySet` must be a URL or a JSON Web Key Set.', { cause });
  }
}

function refusal(error: unknown): CodedError {
  if (error instanceof errors.JWTExpired) return new CodedError('UNAUTHENTICATED', 'The token has expired.');
  if (error instanceof errors.JWTClaimValidationFailed) {
    return new CodedError('UNAUTHENTICATED', `The token's "${error.claim}" claim is not accepted.`);
  }
  return error instanceof CodedError ? error : new CodedError('UNAUTHENTICATED', 'The token is not valid.');
}

/** A client whose token could not be checked should try again, not sign in again. */
function reportingOutages(findKey: JWTVerifyGetKey): JWTVerifyGetKey {
  const tokenFaults = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
  return async (header, token) => {
    try {
      return await findKey(header, token);
    } catch (cause) {
      if (tokenFaults.some((fault) => cause instanceof fault)) throw cause;
      throw new CodedError('UNAVAILABLE', 'The keys that verify tokens cannot be read.', { retryable: true, cause });
    }
  };
}

/** Makes an `access.viewer` that verifies a JSON Web Token. No token is a stranger; a bad one is `UNAUTHENTICATED`. */
export function jwtViewer<Viewer = JWTPayload>(
  options: JwtOptions<Viewer>,
): (request: RequestInfo, context: Context) => Promise<Viewer | null> {
  const { issuer, audience, algorithms, clockTolerance, token: findToken = bearerToken, viewer } = options;
  const findKey = reportingOutages(keyFinder(options));
  return async (request, context) => {
    const token = findToken(request);
    if (!token) return null;
    const checks = { issuer, audience, algorithms, clockTolerance };
    const { payload } = await jwtVerify(token, findKey, checks).catch((error: unknown) => {
      throw refusal(error);
    });
    return viewer ? viewer(payload, context) : (payload as Viewer);
  };
}
