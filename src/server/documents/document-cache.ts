import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Limits } from '../../config/limits.js';

/** Enough for the requests in flight, and few enough that a document which is used once dies young. */
const newcomerCount = 16;

/**
 * Keeps a document for long only when it comes back. Clients that write values into their text would otherwise push
 * out the documents that do recur, and fill the old generation with plans that never run again.
 */
export class DocumentCache<Document extends object> {
  readonly #documents: LRUCache<string, Document>;
  readonly #seen: LRUCache<string, true>;
  readonly #newcomers: string[] = [];

  constructor({ cachedOperations, cachedBytes }: Limits) {
    this.#documents = new LRUCache({ max: cachedOperations, maxSize: cachedBytes });
    this.#seen = new LRUCache({ max: cachedOperations * 8 });
  }

  get(source: string): Document | undefined {
    return this.#documents.get(source);
  }

  set(source: string, document: Document, size: number): void {
    const digest = hash('sha1', source, 'base64');
    if (!this.#seen.has(digest) && this.#newcomers.push(source) > newcomerCount) {
      this.#documents.delete(this.#newcomers.shift() as string);
    }
    this.#seen.set(digest, true);
    this.#documents.set(source, document, { size });
  }
}
