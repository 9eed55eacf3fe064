import type { ClientBase } from 'pg';

const firstMessageId = 2 ** 37;
const tags = 10_000;
const countries = 100;
const cities = 1_000;
/** Replies stay within a run of this many consecutive messages. */
const run = 1_000;

/** A number from 1 to `count`. A few are drawn very often, and the prime spreads those over the whole range. */
const skewed = (count: number, power: number): string =>
  `(floor(${count} * random() ^ ${power})::bigint * 7919 % ${count} + 1)`;

const moment = (seconds: string): string => `timestamptz '2020-01-01Z' + (${seconds}) * interval '1 second'`;

function statements(messages: number): string[] {
  const people = Math.ceil(messages / 50);
  const forums = Math.ceil(messages / 10);
  const tagsOf = (table: string): string =>
    `insert into ${table}_tags (${table}_id, tag_id)
     select distinct id, ${skewed(tags, 3)}
     from (select id, floor(6 * random() ^ 2)::int as count from (select id from ${table} order by id) ids) owners,
          generate_series(1, count)
     order by 1, 2`;
  return [
    `insert into place (id, type, name, url, part_of_id)
     select i, case when i <= ${countries} then 'country' else 'city' end, 'Place ' || i, 'https://example.com/place/' || i,
            case when i > ${countries} then i % ${countries} + 1 end
     from generate_series(1, ${countries + cities}) i`,
    `insert into tag_class (id, name, url) values (1, 'Thing', 'https://example.com/thing')`,
    `insert into tag (id, name, url, tag_class_id)
     select i, 'Topic_' || i, 'https://example.com/topic/' || i, 1 from generate_series(1, ${tags}) i`,
    `insert into person (id, first_name, last_name, gender, birthday, creation_date, location_ip, browser_used, city_id)
     select i, 'Given' || i, 'Family' || i % 977, (array['female', 'male'])[i % 2 + 1], date '1970-01-01' + i % 12000,
            ${moment('-i')}, '192.0.2.' || i % 256, 'Firefox', ${countries} + ${skewed(cities, 2)}
     from generate_series(1, ${people}) i`,
    `insert into forum (id, title, creation_date, moderator_id)
     select i, 'Forum about topic ' || i, ${moment('i * 300 - 0.5')}, ${skewed(people, 2)}
     from generate_series(1, ${forums}) i`,
    `insert into message (id, type, creation_date, location_ip, browser_used, content, length, creator_id, country_id,
                          image_file, language, forum_id, reply_of_id)
     select ${firstMessageId} + i, case when is_post then 'post' else 'comment' end, ${moment('i * 30')},
            '192.0.2.' || i % 256, 'Firefox', case when not is_image then left(repeat(md5(i::text) || ' ', 13), size) end,
            case when is_image then 0 else size end, ${skewed(people, 2.5)}, ${skewed(countries, 2)},
            case when is_image then 'photo' || i || '.jpg' end, case when is_post and not is_image then 'en' end,
            case when is_post then ${skewed(forums, 3)} end,
            case when not is_post then ${firstMessageId} + i - i % ${run} + floor(i % ${run} * random() ^ 4)::int end
     from (select i, i % 5 < 2 as is_post, i % 10 = 1 as is_image, 5 + floor(400 * random() ^ 3)::int as size
           from generate_series(0, ${messages - 1}) i) drawn`,
    tagsOf('message'),
    tagsOf('forum'),
    ...['message', 'forum'].map(
      (table) => `select setval(pg_get_serial_sequence('${table}', 'id'), max(id)) from ${table}`,
    ),
  ];
}

/** Fills the tables that the workloads read. The same size always gives the same rows. */
export async function generate(client: ClientBase, messages: number): Promise<void> {
  await client.query('begin');
  await client.query('select setseed(0.25)');
  // The rows are right by construction, so skip the foreign key triggers, and build each index once at the end.
  await client.query('set local session_replication_role = replica');
  const { rows: indexes } = await client.query<{ name: string; definition: string }>(
    `select indexrelid::regclass::text as name, pg_get_indexdef(indexrelid) as definition
     from pg_index join pg_class on pg_class.oid = indrelid
     where relnamespace = 'public'::regnamespace and not indisunique`,
  );
  for (const { name } of indexes) await client.query(`drop index ${name}`);
  for (const statement of statements(messages)) await client.query(statement);
  for (const { definition } of indexes) await client.query(definition);
  await client.query('commit');
}
