import type pg from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';
import { SetupError } from '../../errors/setup-error.js';
import { codeOf, messageOf } from '../../errors/thrown.js';

export interface Address extends pg.ClientConfig {
  /** From `?schema=`, as MikroORM and Prisma write it. */
  schema?: string;
}

const shape = 'It should look like postgres://user:password@host:5432/database';

/** Reads a URL as people write it: the user and password may be percent-encoded or typed as they are. */
export function parseUrl(url: string, label = 'The database URL'): Address {
  const rest = /^postgres(?:ql)?:\/\/(.*)$/is.exec(url.trim())?.[1];
  if (rest === undefined) throw new SetupError(`${label} does not start with postgres:// or postgresql://. ${shape}.`);

  const at = endOfCredentials(rest);
  const [user = '', ...password] = rest.slice(0, Math.max(at, 0)).split(':');
  const place = rest.slice(at + 1);
  try {
    const address: Address = parseIntoClientConfig(`postgres://${place}`);
    const path = /^[^/?]*\/([^?]+)/.exec(place)?.[1];
    return withoutBlanks({
      ...address,
      database: path === undefined ? address.database : decode(path),
      user: address.user || decode(user),
      password: address.password || decode(password.join(':')),
    });
  } catch (error) {
    // The parser's own error may quote the URL, and with it a password.
    if (codeOf(error) === 'ENOENT') throw new SetupError(`${label} names a missing file: ${messageOf(error)}`);
    throw new SetupError(`${label} has a malformed host or port. ${shape}, with one host.`);
  }
}

/** The last `@`, unless that is in a query such as `?user=me@example`. */
function endOfCredentials(rest: string): number {
  const beforeQuery = /^(?:.*@)?(?:\[[^\]]*\]|[^@/?:]*)(?::\d+)?\/[^@?]*(?=\?\w+=)/s.exec(rest)?.[0];
  return (beforeQuery ?? rest).lastIndexOf('@');
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** So that a blank does not hide a value from another source. */
export function withoutBlanks(address: Record<string, unknown>): Address {
  return Object.fromEntries(Object.entries(address).filter(([, value]) => value != null && value !== ''));
}
