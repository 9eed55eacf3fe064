import type { List, WorkloadName } from '../workloads.js';

/** How one GraphQL server spells the things that the workloads ask for. Aliases give all results one shape. */
export interface Dialect {
  readonly idType: string;
  readonly cursorType: string;
  /** A field that has another name here. */
  readonly renamed: Readonly<Record<string, string>>;
  readonly newestFirst: string;
  readonly oldestFirst: string;
  readonly taggedNewestFirst: string;
  /** What the types Post and Comment are called as members of Tagged. */
  readonly taggedPrefix: string;
  /** Wraps a selection whose arguments exist on the object types but not on their interface. */
  readonly onEachMessageType: (selection: string) => string;
}

export const cladeqlDialect: Dialect = {
  idType: 'ID',
  cursorType: 'String',
  renamed: { tagged: 'taggedItems' },
  newestFirst: 'orderBy: [{ creationDate: DESC }]',
  oldestFirst: 'orderBy: [{ creationDate: ASC }]',
  taggedNewestFirst: 'orderBy: [{ creationDate: DESC }]',
  taggedPrefix: '',
  onEachMessageType: (selection) => selection,
};

/** Its resolvers each have the one order that the workloads want. */
export const usualDialect: Dialect = { ...cladeqlDialect, newestFirst: '', oldestFirst: '', taggedNewestFirst: '' };

export const postgraphileDialect: Dialect = {
  idType: 'BigInt',
  cursorType: 'Cursor',
  renamed: {
    id: 'rowId',
    message: 'messageByRowId',
    messages: 'allMessages',
    people: 'allPeople',
    tagged: 'allTaggeds',
    written: 'messagesByCreatorId',
    creator: 'personByCreatorId',
    forum: 'forumByForumId',
    replyOf: 'messageByReplyOfId',
    replies: 'messagesByReplyOfId',
  },
  newestFirst: 'orderBy: [CREATION_DATE_DESC, ROW_ID_DESC]',
  oldestFirst: 'orderBy: [CREATION_DATE_ASC, ROW_ID_ASC]',
  taggedNewestFirst: 'orderBy: [CREATION_DATE_DESC]',
  taggedPrefix: 'Tagged',
  onEachMessageType: (selection) => `... on Post { ${selection} } ... on Comment { ${selection} }`,
};

function field({ renamed }: Dialect, name: string, usualName = name): string {
  const spelled = renamed[name] ?? usualName;
  return spelled === name ? name : `${name}: ${spelled}`;
}

function listField(dialect: Dialect, list: List, page: string): string {
  const order = { messages: dialect.newestFirst, people: '', tagged: dialect.taggedNewestFirst }[list];
  return `${field(dialect, list)}(${page} ${order})`;
}

export function cursorsDocument(dialect: Dialect, list: List, offset: number, count: number): string {
  return `{ ${listField(dialect, list, `first: ${count}, offset: ${offset}`)} { edges { cursor } } }`;
}

export function documents(dialect: Dialect, feedSize = 50): Record<WorkloadName, string> {
  const id = field(dialect, 'id');
  const creator = `${field(dialect, 'creator')} { ${id} firstName lastName }`;
  const page = (name: WorkloadName, list: List, size: number, selection: string): string =>
    `query ${name}($after: ${dialect.cursorType}) {
      ${listField(dialect, list, `first: ${size}, after: $after`)} { nodes { ${selection} } }
    }`;
  const replies = `${field(dialect, 'replies')}(first: 5 ${dialect.oldestFirst}) { nodes { ${id} content ${creator} } }`;

  return {
    one: `query one($id: ${dialect.idType}!) {
      ${field(dialect, 'message')}(${dialect.renamed.id ?? 'id'}: $id) {
        __typename ${id} creationDate content ${creator} ... on Post { imageFile }
      }
    }`,
    feed: page(
      'feed',
      'messages',
      feedSize,
      `__typename ${id} creationDate content ${creator} tags { nodes { name } }
       ... on Post { imageFile ${field(dialect, 'forum')} { ${id} title } }
       ... on Comment { ${field(dialect, 'replyOf')} { __typename ${id} creationDate } }`,
    ),
    nested: page(
      'nested',
      'people',
      20,
      `${id} firstName
       ${field(dialect, 'written', 'messages')}(first: 10 ${dialect.newestFirst}) {
         nodes { __typename ${id} content ${dialect.onEachMessageType(replies)} }
       }`,
    ),
    across: page(
      'across',
      'tagged',
      50,
      `__typename ${id} creationDate ... on Forum { title }
       ... on ${dialect.taggedPrefix}Post { imageFile } ... on ${dialect.taggedPrefix}Comment { length }`,
    ),
    deep: page('deep', 'messages', 50, `__typename ${id} creationDate content ... on Post { imageFile }`),
    create: `mutation create($input: PostCreateInput!) {
      createPost(input: $input) { content ${creator} tags { nodes { name } } replies(first: 5 ${dialect.oldestFirst}) { nodes { content } } }
    }`,
  };
}
