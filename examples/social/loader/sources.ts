import { type Column, date, dateTime, id, integer, oneOf, optional, text } from './columns.js';

/** One kind of LDBC file. Its rows go to the temporary table `staged`, and `store` moves them into the model. */
export interface Source {
  /** The path inside the folder, without the `_0_0.csv` that numbers its parts. */
  readonly name: string;
  readonly header: string;
  /** In the order of the header. */
  readonly columns: Readonly<Record<string, Column>>;
  readonly store: string;
  /** Finds a `person_id` that names nobody, where no foreign key would. */
  readonly strays?: string;
}

function table(name: string, header: string, target: string, columns: Record<string, Column>): Source {
  return { name, header, columns, store: `insert into ${target} (${Object.keys(columns).join()}) table staged` };
}

function personList(name: string, header: string, column: string): Source {
  const store = `update person set ${column} = lists.items
    from (select person_id, array_agg(item) as items from staged group by person_id) lists
    where person.id = lists.person_id`;
  const strays = 'select person_id from staged where not exists (select from person where id = person_id) limit 1';
  return { name, header, columns: { person_id: id, item: text }, store, strays };
}

const named = { id, name: text, url: text };
const sent = { creation_date: dateTime, location_ip: text, browser_used: text };
const like = { person_id: id, message_id: id, creation_date: dateTime };

/** In an order that has every row's targets loaded before it, or with it. */
export const sources: readonly Source[] = [
  table('static/place', 'id|name|url|type|isPartOf', 'place', {
    ...named,
    type: oneOf('city', 'country', 'continent'),
    part_of_id: optional(id),
  }),
  table('static/organisation', 'id|type|name|url|place', 'organisation', {
    id,
    type: oneOf('university', 'company'),
    name: text,
    url: text,
    place_id: id,
  }),
  table('static/tagclass', 'id|name|url|isSubclassOf', 'tag_class', { ...named, superclass_id: optional(id) }),
  table('static/tag', 'id|name|url|hasType', 'tag', { ...named, tag_class_id: id }),
  table('dynamic/person', 'id|firstName|lastName|gender|birthday|creationDate|locationIP|browserUsed|place', 'person', {
    id,
    first_name: text,
    last_name: text,
    gender: text,
    birthday: date,
    ...sent,
    city_id: id,
  }),
  personList('dynamic/person_email_emailaddress', 'Person.id|email', 'emails'),
  personList('dynamic/person_speaks_language', 'Person.id|language', 'languages'),
  table('dynamic/person_hasInterest_tag', 'Person.id|Tag.id', 'person_interests', { person_id: id, tag_id: id }),
  table('dynamic/person_knows_person', 'Person.id|Person.id|creationDate', 'friendship', {
    person_id: id,
    friend_id: id,
    creation_date: dateTime,
  }),
  table('dynamic/person_studyAt_organisation', 'Person.id|Organisation.id|classYear', 'study', {
    person_id: id,
    university_id: id,
    class_year: integer,
  }),
  table('dynamic/person_workAt_organisation', 'Person.id|Organisation.id|workFrom', 'employment', {
    person_id: id,
    company_id: id,
    work_from: integer,
  }),
  table('dynamic/forum', 'id|title|creationDate|moderator', 'forum', {
    id,
    title: text,
    creation_date: dateTime,
    moderator_id: id,
  }),
  table('dynamic/forum_hasMember_person', 'Forum.id|Person.id|joinDate', 'membership', {
    forum_id: id,
    person_id: id,
    join_date: dateTime,
  }),
  table('dynamic/forum_hasTag_tag', 'Forum.id|Tag.id', 'forum_tags', { forum_id: id, tag_id: id }),
  {
    name: 'dynamic/post',
    header: 'id|imageFile|creationDate|locationIP|browserUsed|language|content|length|creator|Forum.id|place',
    columns: {
      id,
      image_file: optional(text),
      ...sent,
      language: optional(text),
      content: optional(text),
      length: integer,
      creator_id: id,
      forum_id: id,
      country_id: id,
    },
    store: `insert into message (type, id, image_file, creation_date, location_ip, browser_used, language, content,
                                 length, creator_id, forum_id, country_id)
            select 'post', * from staged`,
  },
  {
    name: 'dynamic/comment',
    header: 'id|creationDate|locationIP|browserUsed|content|length|creator|place|replyOfPost|replyOfComment',
    columns: {
      id,
      ...sent,
      content: text,
      length: integer,
      creator_id: id,
      country_id: id,
      post_id: optional(id),
      comment_id: optional(id),
    },
    store: `insert into message (type, id, creation_date, location_ip, browser_used, content, length, creator_id,
                                 country_id, reply_of_id)
            select 'comment', id, creation_date, location_ip, browser_used, content, length, creator_id,
                   country_id, coalesce(post_id, comment_id)
            from staged`,
  },
  table('dynamic/post_hasTag_tag', 'Post.id|Tag.id', 'message_tags', { message_id: id, tag_id: id }),
  table('dynamic/comment_hasTag_tag', 'Comment.id|Tag.id', 'message_tags', { message_id: id, tag_id: id }),
  table('dynamic/person_likes_post', 'Person.id|Post.id|creationDate', 'message_like', like),
  table('dynamic/person_likes_comment', 'Person.id|Comment.id|creationDate', 'message_like', like),
];
