import type { Context } from 'cladeql';
import { Author } from './model/author.js';
import { Blog, RssBlog } from './model/blog.js';
import { Category, CategoryTranslation } from './model/category.js';
import { Comment } from './model/comment.js';
import { Company } from './model/company.js';
import { MailingList } from './model/newsletter.js';
import { AnnouncementModule, ContactModule, NewsModule, Urgency } from './model/page-module.js';
import { Page } from './model/page.js';
import { BankTransfer, CardPayment, Payment } from './model/payment.js';
import { Article, Podcast, Video } from './model/post.js';
import { Rating } from './model/rating.js';
import { Tag } from './model/tag.js';

const march = (day: number): Date => new Date(Date.UTC(2025, 2, day, 9));
const published = (day: number): { createdAt: Date; publishedAt: Date } => ({
  createdAt: march(day - 1),
  publishedAt: march(day),
});

/** A small publishing house run by woodland animals. Every run gives the same rows and ids. */
export async function seed({ em }: Context): Promise<void> {
  // A flush orders its inserts by class, so one flush for each row is what numbers mixed rows in the order written.
  const save = async <T>(row: T): Promise<T> => {
    await em.flush();
    return row;
  };

  const address = { street: '1 Hollow Oak', city: 'Mossford' };
  const acorn = em.create(Company, { name: 'Acorn Press', taxNumber: '00-1234567', address });
  const burrow = em.create(Company, { name: 'Burrow Studios', taxNumber: '00-7654321' });
  const owl = em.create(Author, { name: 'Owl', email: 'owl@example.com', jobTitle: 'Editor', company: acorn });
  const fox = em.create(Author, { name: 'Fox', email: 'fox@example.com', jobTitle: 'Producer', company: burrow });
  const mole = em.create(Author, { name: 'Mole', email: 'mole@example.com', editorsNote: 'Files late in winter.' });

  const orm = em.create(Tag, { name: 'orm' });
  const graphql = em.create(Tag, { name: 'graphql' });
  const postgres = em.create(Tag, { name: 'postgres' });
  const outdoors = em.create(Tag, { name: 'outdoors' });

  const category = (slug: string, parent: Category | null, names: Record<string, string>): Promise<Category> => {
    const created = em.create(Category, { slug, parent });
    for (const [locale, name] of Object.entries(names)) {
      em.create(CategoryTranslation, { category: created, locale, name });
    }
    return save(created);
  };
  const technology = await category('technology', null, { en: 'Technology', fr: 'Technologie', de: 'Technik' });
  const databases = await category('databases', technology, { en: 'Databases', fr: 'Bases de données' });
  const indexes = await category('indexes', databases, { en: 'Indexes', de: 'Indizes' });
  const apis = await category('apis', technology, { en: 'APIs' });
  const nature = await category('nature', null, { en: 'Nature', fr: 'Nature', de: 'Natur' });

  const notes = await save(
    em.create(Blog, { slug: 'field-notes', title: 'Field Notes', owner: fox, tags: [outdoors] }),
  );
  const digest = await save(
    em.create(RssBlog, {
      slug: 'data-digest',
      title: 'The Data Digest',
      feedUrl: 'https://example.com/data-digest.xml',
      owner: owl,
      tags: [orm, postgres],
    }),
  );
  em.create(MailingList, { name: 'The Weekly Hoot', blog: digest });

  const mapping = await save(
    em.create(Article, {
      title: 'Mapping class hierarchies to tables',
      body: 'One table, a table for each type, or no shared table at all: each has its place.',
      blog: digest,
      author: owl,
      category: databases,
      tags: [orm, postgres],
      ...published(3),
    }),
  );
  const fragments = await save(
    em.create(Video, {
      title: 'Fragments in 45 seconds',
      seconds: 45,
      resolution: '1080p',
      blog: digest,
      author: fox,
      category: apis,
      tags: [graphql, orm],
      ...published(5),
    }),
  );
  const digging = await save(
    em.create(Podcast, {
      title: 'Digging for data',
      seconds: 1860,
      episode: 1,
      blog: digest,
      author: mole,
      category: indexes,
      tags: [postgres],
      ...published(8),
    }),
  );
  const hedgerow = { blog: notes, category: nature, tags: [outdoors] };
  const acorns = await save(
    em.create(Article, {
      title: 'Why 50% of acorns are never found',
      body: 'A cache without an index is only a hole in the ground.',
      author: mole,
      ...hedgerow,
      ...published(11),
    }),
  );
  await save(
    em.create(Video, { title: 'The river at dawn', seconds: 600, author: fox, ...hedgerow, ...published(14) }),
  );
  await save(
    em.create(Article, {
      title: 'Paging without offsets',
      body: 'A draft: remember where you stopped, not how far you came.',
      blog: digest,
      author: owl,
      category: indexes,
      createdAt: march(16),
    }),
  );

  em.create(Comment, { post: mapping, author: fox, text: 'Which would you start with?', createdAt: march(6) });
  em.create(Comment, { post: mapping, author: owl, text: 'One table, nearly always.', createdAt: march(9) });
  em.create(Comment, { post: acorns, author: owl, text: 'That explains the oaks.', createdAt: march(12) });

  // Post 1 and blog 1 share an id, and their ratings stay apart.
  em.create(Rating, { subject: mapping, author: fox, stars: 5 });
  em.create(Rating, { subject: mapping, author: mole, stars: 4 });
  em.create(Rating, { subject: fragments, author: owl, stars: 3 });
  em.create(Rating, { subject: digging, author: owl, stars: 5 });
  em.create(Rating, { subject: notes, author: mole, stars: 2 });
  em.create(Rating, { subject: digest, author: fox, stars: 5 });

  const home = em.create(Page, { slug: 'home', title: 'Data and daylight', featured: fragments, tags: [orm] });
  const about = em.create(Page, { slug: 'about', title: 'About the press' });
  const message = 'The office is closed for hibernation.';
  await save(em.create(NewsModule, { page: home, position: 2, headline: 'Fresh from the digest', source: digest }));
  await save(em.create(AnnouncementModule, { page: home, position: 1, message, urgency: Urgency.HIGH }));
  await save(em.create(ContactModule, { page: home, position: 3, email: 'desk@example.com' }));
  await save(em.create(ContactModule, { page: about, position: 1, email: 'press@example.com', phone: '555-0100' }));

  await save(em.create(CardPayment, { payee: fox, amount: '120.50', paidOn: '2025-03-31', lastFour: '0000' }));
  await save(em.create(BankTransfer, { payee: mole, amount: '300.00', paidOn: '2025-04-01', reference: 'MARCH-FEES' }));
  await save(em.create(Payment, { payee: fox, amount: '15.00', paidOn: '2025-04-02' }));
}
