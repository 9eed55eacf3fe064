import { type AccessConfig, jwtViewer, type Where } from 'cladeql';
import { Author } from './model/author.js';
import { Blog } from './model/blog.js';
import { Category, CategoryTranslation } from './model/category.js';
import { Comment } from './model/comment.js';
import { Company } from './model/company.js';
import { Newsletter } from './model/newsletter.js';
import { PageModule } from './model/page-module.js';
import { Page } from './model/page.js';
import { Payment } from './model/payment.js';
import { Post } from './model/post.js';
import { Rating } from './model/rating.js';
import { Tag } from './model/tag.js';

export interface Viewer {
  readonly authorId: number;
  readonly isEditor: boolean;
}

// A rule gives true, false, or a filter that becomes part of the SQL. A null viewer is a stranger.
const signedIn = (viewer: Viewer | null): boolean => viewer !== null;
const editors = (viewer: Viewer | null): boolean => viewer?.isEditor ?? false;
const is = (viewer: Viewer): { id: { eq: number } } => ({ id: { eq: viewer.authorId } });

/** Editors pass for every row, and other authors for the rows that `filter` picks out. */
function editorsOr<Filter>(filter: (viewer: Viewer) => Filter): (viewer: Viewer | null) => boolean | Filter {
  return (viewer) => viewer !== null && (viewer.isEditor || filter(viewer));
}

const themselves = editorsOr(is);
const theirOwn = editorsOr((viewer) => ({ author: is(viewer) }));

function visiblePosts(viewer: Viewer | null): Where<Post> {
  const published = { publishedAt: { isNull: false } };
  if (viewer === null) return published;
  return viewer.isEditor ? {} : { or: [published, { author: is(viewer) }] };
}

const curated = { read: true, create: editors, update: editors, delete: editors };
const authored = {
  create: signedIn,
  update: theirOwn,
  delete: theirOwn,
  set: { author: (viewer: Viewer | null) => viewer?.authorId },
};

/** Trusts tokens signed with `secret`. Their `sub` is an author's id, and `"role": "editor"` makes an editor. */
export function accessRules(secret: string): AccessConfig<Viewer> {
  return {
    viewer: jwtViewer({
      secret,
      viewer: ({ sub = '', role }) => (/^\d{1,9}$/.test(sub) ? { authorId: +sub, isEditor: role === 'editor' } : null),
    }),

    // Whatever has no rule here is denied, and a class's rules cover its subclasses.
    rules(allow) {
      allow(Post, { ...authored, read: visiblePosts });
      // A rule's filter sees every row, so what hangs on a post repeats the post's condition.
      allow(Comment, { ...authored, read: (viewer) => ({ post: visiblePosts(viewer) }) });
      allow(Rating, {
        ...authored,
        read: (viewer) => ({ subject: { or: [{ asAnyBlog: {} }, { asPost: visiblePosts(viewer) }] } }),
      });
      allow(Tag, { ...curated, create: signedIn });
      allow(Blog, { ...curated, update: editorsOr((viewer) => ({ owner: is(viewer) })) });
      allow(Author, { ...curated, update: themselves, fields: { email: { read: themselves } } });
      allow(Company, { ...curated, fields: { taxNumber: { read: editors } } });
      allow(Payment, { read: editorsOr((viewer) => ({ payee: is(viewer) })), create: editors });
      for (const type of [Page, PageModule, Category, CategoryTranslation, Newsletter]) allow<object>(type, curated);
    },

    operations: { search: true },
  };
}
