import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';

/** Plans that PostgreSQL keeps for one connection. */
export const preparedPerConnection = 200;

const textLength = (_: unknown, text: string): number => text.length + 1;

/** Decides, for a whole pool, which texts are worth preparing: those that recur. */
export class PreparationPolicy {
  readonly #seen = new LRUCache<string, true>({ max: 2_000, maxSize: 4_000_000, sizeCalculation: textLength });
  // Behind a pooler, names from several processes meet in one server session.
  readonly #prefix = `cladeql_${randomBytes(6).toString('hex')}_`;
  #named = 0;

  constructor(public enabled: boolean) {}

  /** A name that has never been used, or undefined for a text that is new. */
  nameIfRecurring(text: string): string | undefined {
    if (this.#seen.get(text)) return this.#prefix + this.#named++;
    this.#seen.set(text, true);
    return undefined;
  }
}

/** The statements prepared on one connection, from text to name. */
export class PreparedStatements {
  /** Names to close along with the next statement. */
  readonly evicted: string[] = [];
  readonly names = new LRUCache<string, string>({
    max: preparedPerConnection,
    maxSize: 1_000_000,
    sizeCalculation: textLength,
    dispose: (name) => this.evicted.push(name),
  });

  constructor(readonly policy: PreparationPolicy) {}

  /** Gives the name to prepare `text` under, or the empty name of a statement that is used once. */
  admit(text: string): string {
    const name = this.policy.nameIfRecurring(text);
    return name !== undefined && this.names.set(text, name).has(text) ? name : '';
  }
}
