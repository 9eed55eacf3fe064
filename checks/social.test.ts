// The social example on the LDBC test data. Answers over HTTP are compared with SQL over untouched copies of the
// files, so neither the model nor the loader has a part in what is expected.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import config from '../examples/social/cladeql.config.js';
import { loadLdbc } from '../examples/social/loader/load-ldbc.js';
import { flat } from '../test/examples/flat.js';
import { createTestApp, type TestApp } from '../test/support/app.js';

const folder = process.env.LDBC_DIR ?? '../shared/ldbc';
const describeWithData = process.env.LDBC_DIR || existsSync(folder) ? describe : describe.skip;

let app: TestApp;
let url: string;

/** Copies each file into a table of text in the schema `file`, with `Forum.id` as the column `forum_id`. */
async function copyFiles() {
  await app.sql('create schema file');
  for (const part of ['static', 'dynamic']) {
    for (const name of readdirSync(join(folder, part))) {
      const [header, ...lines] = readFileSync(join(folder, part, name), 'utf8')
        .split('\n')
        .filter(Boolean);
      const columns = header.split('|').map((heading, index, all) => {
        const column = heading.replace('.', '_') + (all.indexOf(heading) < index ? '2' : '');
        return `nullif(split_part(line, '|', ${index + 1}), '') as ${column}`;
      });
      const table = `file.${name.replace('_0_0.csv', '')}`;
      await app.sql(`create table ${table} as select ${columns} from unnest(array[]::text[]) line`);
      await app.sql(`insert into ${table} select ${columns} from json_array_elements_text($1::text::json) line`, [
        JSON.stringify(lines),
      ]);
    }
  }
  await app.sql(`create table file.message as
    select 'Post' as type, id, creationDate, content, creator, null as parent from file.post union all
    select 'Comment', id, creationDate, content, creator, coalesce(replyOfPost, replyOfComment) from file.comment`);
  await app.sql(`create table file.tagging as
    select type, id, creationDate, tag_id from file.message
      join (table file.post_hasTag_tag union all table file.comment_hasTag_tag) links on post_id = id
    union all select 'Forum', id, creationDate, tag_id from file.forum join file.forum_hasTag_tag on forum_id = id`);
  for (const index of ['message (creator)', 'message (parent)', 'tagging (tag_id)', 'place (id)', 'person (id)']) {
    await app.sql(`create index on file.${index}`);
  }
  await app.sql('analyze');
}

async function post(query: string, variables = {}) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query, variables }) });
  const { data, errors } = JSON.parse(await response.text());
  expect(errors).toBeUndefined();
  return data;
}

/** Every node of a root list, page after page. */
async function walk(field: string, args: string, selection: string) {
  const query = `query ($after: String) {
    page: ${field}(first: 1000, after: $after ${args}) { nodes { ${selection} } pageInfo { hasNextPage endCursor } }
  }`;
  const nodes = [];
  for (let pageInfo = { hasNextPage: true, endCursor: null }; pageInfo.hasNextPage;) {
    const { page } = await post(query, { after: pageInfo.endCursor });
    nodes.push(...flat(page.nodes));
    pageInfo = page.pageInfo;
  }
  return nodes;
}

async function expectRows(actual: unknown[], sql: string) {
  expect(actual.length).toBeGreaterThan(0);
  expect(actual).toEqual((await app.sql(`select to_json(r) as row from (${sql}) r`)).map(({ row }) => row));
}

const list = (sql: string) => `array(select to_json(r) from (${sql}) r)`;
const one = (sql: string) => `(select to_json(r) from (${sql}) r)`;
const typed = 'type as __typename, id';
const dated = `replace(creationDate, '+0000', 'Z') as "creationDate"`;
const newest = 'order by creationDate::timestamptz desc, id::bigint desc';
const byKey = (table: string) => `order by ${table}.id::bigint`;
const newestFirst = 'orderBy: [{ creationDate: DESC }]';

describeWithData('the LDBC test data', () => {
  beforeAll(async () => {
    app = await createTestApp(config);
    await loadLdbc(app.orm.em.fork(), folder);
    await copyFiles();
    ({ url } = await app.listen());
  });
  afterAll(() => app.close());

  test.each([
    ['posts', 'post'],
    ['comments', 'comment'],
    ['messages', 'message'],
    ['places', 'place'],
    ['cities', "place where type = 'city'"],
    ['organisations', 'organisation'],
    ['people', 'person'],
    ['forums', 'forum'],
    ['tags', 'tag'],
    ['tagClasses', 'tagclass'],
    ['friendships', 'person_knows_person'],
    ['memberships', 'forum_hasMember_person'],
    ['studies', 'person_studyAt_organisation'],
    ['employments', 'person_workAt_organisation'],
    ['likes(where: { message: { asPost: {} } })', 'person_likes_post'],
    ['likes(where: { message: { asComment: {} } })', 'person_likes_comment'],
  ])('%s are as many as in the files', async (field, rows) => {
    const { page } = await post(`{ page: ${field} { totalCount } }`);
    await expectRows([page], `select count(*) as "totalCount" from file.${rows}`);
  });

  test("each person's latest messages", async () => {
    const messages = `messages(first: 20, ${newestFirst}) { nodes { __typename id creationDate content } }`;
    await expectRows(
      await walk('people', '', `id ${messages}`),
      `select id, ${list(`select ${typed}, ${dated}, content from file.message where creator = p.id ${newest} limit 20`)}
       as messages from file.person p ${byKey('p')}`,
    );
  });

  test("each message's replies with their authors", async () => {
    const creator = one('select id, lastName as "lastName" from file.person where id = c.creator');
    await expectRows(
      await walk(
        'messages',
        '',
        `__typename id replies(${newestFirst}) { nodes { id content creator { id lastName } } }`,
      ),
      `select ${typed}, ${list(`select id, content, ${creator} as creator from file.message c where parent = m.id ${newest}`)}
       as replies from file.message m ${byKey('m')}`,
    );
  });

  test('places with their parents', async () => {
    const place = 'initcap(type) as __typename, id, name';
    await expectRows(
      await walk('places', '', '__typename id name partOf { __typename id name }'),
      `select ${place}, ${one(`select ${place} from file.place where id = p.isPartOf`)} as "partOf"
       from file.place p ${byKey('p')}`,
    );
  });

  test.each(['University', 'Company'])('organisations of the type %s', async (type) => {
    await expectRows(
      await walk('organisations', `only: [${type}]`, '__typename id name place { __typename name }'),
      `select '${type}' as __typename, id, name,
              ${one('select initcap(type) as __typename, name from file.place where id = o.place')} as place
       from file.organisation o where type = lower('${type}') ${byKey('o')}`,
    );
  });

  test('messages by tag', async () => {
    const busiest = await app.sql(`select tag.id, name from file.tagging join file.tag on tag.id = tag_id
      where type <> 'Forum' group by 1, 2 order by count(*) desc, 1 limit 10`);
    expect(busiest).toHaveLength(10);
    for (const { id, name } of busiest) {
      const where = `where: { tags: { some: { name: { eq: ${JSON.stringify(name)} } } } }`;
      await expectRows(
        await walk('messages', `${where} ${newestFirst}`, '__typename id'),
        `select ${typed} from file.tagging where type <> 'Forum' and tag_id = '${id}' ${newest}`,
      );
    }
  });

  test("each tag's messages and forums, as one list", async () => {
    const tagged = `tagged(first: 1000, ${newestFirst}) { nodes { __typename id } }`;
    await expectRows(
      await walk('tags', 'where: { tagged: { some: {} } }', `id ${tagged}`),
      `select id, ${list(`select ${typed} from file.tagging where tag_id = t.id ${newest}`)} as tagged
       from file.tag t where id in (select tag_id from file.tagging) ${byKey('t')}`,
    );
  });

  test('pages across messages and forums', async () => {
    await expectRows(
      await walk('taggedItems', newestFirst, '__typename id creationDate'),
      `select ${typed}, ${dated} from (select type, id, creationDate from file.message
       union all select 'Forum', id, creationDate from file.forum) tagged ${newest}`,
    );
  });

  test('links that carry data, and lists of text', async () => {
    const ofPerson = (columns: string, file: string, order: string) =>
      list(`select ${columns} from file.person_${file} where person_id = p.id order by ${order}::bigint`);
    const people = await walk(
      'people',
      '',
      `id birthday emails languages interests(first: 1000) { nodes { id } } knows { nodes { id } }
       employments { nodes { workFrom company { id } } } studies { nodes { classYear university { id } } }`,
    );
    const organisation = "json_build_object('id', organisation_id)";
    await expectRows(
      people.map((person) => ({ ...person, emails: person.emails.sort(), languages: person.languages.sort() })),
      `select id, birthday,
         array(select email from file.person_email_emailaddress where person_id = p.id order by email collate "C") as emails,
         array(select language from file.person_speaks_language where person_id = p.id order by 1) as languages,
         ${ofPerson('tag_id as id', 'hasInterest_tag', 'tag_id')} as interests,
         ${ofPerson('person_id2 as id', 'knows_person', 'person_id2')} as knows,
         ${ofPerson(`workFrom::int as "workFrom", ${organisation} as company`, 'workAt_organisation', 'organisation_id')} as employments,
         ${ofPerson(`classYear::int as "classYear", ${organisation} as university`, 'studyAt_organisation', 'organisation_id')} as studies
       from file.person p ${byKey('p')}`,
    );
  });

  describe.each([
    ['places', 'places', 'place', 'isPartOf', 'true'],
    ['tagClasses', 'tagClasses', 'tagclass', 'isSubclassOf', 'true'],
    ['messages', 'comments', 'message', 'parent', "type = 'Comment'"],
  ])('the tree of %s', (field, children, table, parent, isChild) => {
    const paths = `with recursive path as (
      select id as below, ${parent} as above, 1 as depth from file.${table} where ${parent} is not null
      union all select below, ${parent}, depth + 1 from path join file.${table} on id = above where ${parent} is not null)`;

    test('ancestors', async () => {
      await expectRows(
        await walk(children, '', 'id ancestors(orderBy: [{ id: ASC }]) { nodes { id } }'),
        `${paths} select id, ${list('select above as id from path where below = t.id order by above::bigint')} as ancestors
         from file.${table} t where ${isChild} ${byKey('t')}`,
      );
    });

    test('descendants', async () => {
      const count = (filter: string) => `json_build_object('totalCount', count(below) filter (where ${filter}))`;
      await expectRows(
        await walk(field, '', 'id descendants { totalCount } near: descendants(maxDepth: 1) { totalCount }'),
        `${paths} select id, ${count('true')} as descendants, ${count('depth = 1')} as near
         from file.${table} t left join path on above = id group by id ${byKey('t')}`,
      );
    });
  });
});
