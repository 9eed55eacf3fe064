import type { WorkloadName } from '../../workloads.js';
import type { NewPost } from '../new-post.js';
import { readPlainCursor } from '../plain-cursors.js';

type Row = (string | null)[];
type Value = Row[number] | undefined;

interface Operation {
  readonly text: string;
  readonly values: (variables: never) => unknown[];
  readonly shape: (rows: Row[], variables: never) => object;
}

const iso = (time: Value): string => `${time!.slice(0, 10)}T${time!.slice(11, -3)}Z`;
const typeName = (type: Value): string => (type === 'post' ? 'Post' : 'Comment');
const person = (row: Row, at: number): object => ({ id: row[at], firstName: row[at + 1], lastName: row[at + 2] });
const tags = (json: Value): object => ({ nodes: (JSON.parse(json ?? '[]') as string[]).map((name) => ({ name })) });

const messageColumns = 'm.type, m.id, m.creation_date, m.content, m.image_file';
const personColumns = 'p.id, p.first_name, p.last_name';
const newestAfter = 'where (creation_date, id) < ($1, $2) order by creation_date desc, id desc limit 50';

function afterCursor({ after }: { after: string }): string[] {
  const { date, id } = readPlainCursor(after);
  return [date, id];
}

function message(row: Row): Record<string, unknown> {
  return {
    __typename: typeName(row[0]),
    id: row[1],
    creationDate: iso(row[2]),
    content: row[3],
    imageFile: row[0] === 'post' ? row[4] : undefined,
  };
}

function feedItem(row: Row): object {
  const item = message(row);
  item.creator = person(row, 5);
  item.tags = tags(row[8]);
  if (row[0] === 'post') item.forum = { id: row[9], title: row[10] };
  else item.replyOf = { __typename: typeName(row[11]), id: row[12], creationDate: iso(row[13]) };
  return item;
}

/** Rows arrive depth first, and a level's first column changes when a new one of its objects starts. */
function nestPeople(rows: Row[]): object[] {
  const people: object[] = [];
  let messages: object[] = [];
  let replies: object[] = [];
  let previous: Row = [];
  for (const row of rows) {
    if (row[0] !== previous[0]) people.push({ id: row[0], firstName: row[1], written: { nodes: (messages = []) } });
    if (row[2] !== null && row[2] !== previous[2]) {
      messages.push({ __typename: typeName(row[3]), id: row[2], content: row[4], replies: { nodes: (replies = []) } });
    }
    if (row[5] !== null) replies.push({ id: row[5], content: row[6], creator: person(row, 7) });
    previous = row;
  }
  return people;
}

function taggedItem([type, id, date, detail]: Row): object {
  const creationDate = iso(date);
  if (type === 'forum') return { __typename: 'Forum', id, creationDate, title: detail };
  if (type === 'post') return { __typename: 'Post', id, creationDate, imageFile: detail };
  return { __typename: 'Comment', id, creationDate, length: Number(detail) };
}

const insertMessages = (type: string, parent: string, parentId: string, from: string): string =>
  `insert into message (type, creation_date, location_ip, browser_used, content, length, creator_id, country_id, ${parent})
   select '${type}', (m->>'creationDate')::timestamptz, m->>'locationIp', m->>'browserUsed', m->>'content',
          (m->>'length')::int, (m#>>'{creator,connect,id}')::bigint, (m#>>'{country,connect,id}')::bigint, ${parentId}
   from ${from} returning id, content, creator_id, creation_date`;

export const operations: Record<WorkloadName, Operation> = {
  one: {
    text: `select ${messageColumns}, ${personColumns} from message m join person p on p.id = m.creator_id where m.id = $1`,
    values: ({ id }: { id: string }) => [id],
    shape: ([row]) => ({ message: row ? { ...message(row), creator: person(row, 5) } : null }),
  },
  feed: {
    text: `select ${messageColumns}, ${personColumns},
                  (select json_agg(name) from message_tags join tag on tag.id = tag_id where message_id = m.id),
                  f.id, f.title, r.type, r.id, r.creation_date
           from (select * from message ${newestAfter}) m
           cross join lateral (select * from person where id = m.creator_id limit 1) p
           left join lateral (select * from forum where id = m.forum_id limit 1) f on true
           left join lateral (select * from message where id = m.reply_of_id limit 1) r on true`,
    values: afterCursor,
    shape: (rows) => ({ messages: { nodes: rows.map(feedItem) } }),
  },
  nested: {
    text: `select a.id, a.first_name, m.id, m.type, m.content, r.*
           from (select * from person where id > $1 order by id limit 20) a
           left join lateral (select * from message where creator_id = a.id
                              order by creation_date desc, id desc limit 10) m on true
           left join lateral (select c.id, c.content, ${personColumns} from message c
                              cross join lateral (select * from person where id = c.creator_id limit 1) p
                              where c.reply_of_id = m.id order by c.creation_date, c.id limit 5) r on true`,
    values: ({ after }: { after: string }) => [readPlainCursor(after).id],
    shape: (rows) => ({ people: { nodes: nestPeople(rows) } }),
  },
  across: {
    text: `(select type, id, creation_date, case type when 'post' then image_file else length::text end
            from message ${newestAfter})
           union all (select 'forum', id, creation_date, title from forum ${newestAfter})
           order by creation_date desc, id desc limit 50`,
    values: afterCursor,
    shape: (rows) => ({ tagged: { nodes: rows.map(taggedItem) } }),
  },
  deep: {
    text: `select ${messageColumns} from message m ${newestAfter}`,
    values: afterCursor,
    shape: (rows) => ({ messages: { nodes: rows.map(message) } }),
  },
  create: {
    text: `with post as (${insertMessages('post', 'forum_id', "(m#>>'{forum,connect,id}')::bigint", '(select $1::json m) input')}),
           replies as (${insertMessages('comment', 'reply_of_id', 'post.id', "post, json_array_elements($1#>'{replies,create}') m")}),
           links as (insert into message_tags (message_id, tag_id) select id, unnest($2::bigint[]) from post returning tag_id)
           select post.content, ${personColumns}, (select json_agg(name) from links join tag on tag.id = tag_id),
                  (select json_agg(json_build_object('content', content) order by creation_date) from replies)
           from post join person p on p.id = post.creator_id`,
    values: ({ input }: { input: NewPost }) => [JSON.stringify(input), input.tags.connect.map(({ id }) => id)],
    shape: ([row = []]) => ({
      createPost: {
        content: row[0],
        creator: person(row, 1),
        tags: tags(row[4]),
        replies: { nodes: JSON.parse(row[5]!) },
      },
    }),
  },
};
