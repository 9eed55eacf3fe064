import type { Context } from 'cladeql';
import { Article, Author, Video } from './model.js';

/** `cladeql dev` runs this when the database is empty. */
export function seed({ em }: Context): void {
  const author = em.create(Author, { name: 'Ada' });
  em.create(Article, { author, title: 'Hello, world', body: 'Edit src/model.ts, and the API follows.' });
  em.create(Video, { author, title: 'A short tour', seconds: 90 });
}
