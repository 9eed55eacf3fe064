import type { Pool } from 'pg';

/** Rows for the workloads' variables to name. The same database always gives the same ones. */
export interface Samples {
  readonly messageCount: number;
  readonly personCount: number;
  readonly messages: readonly { id: string; creator: string; country: string }[];
  readonly forumIds: readonly string[];
  readonly tagIds: readonly string[];
}

export async function takeSamples(pool: Pool): Promise<Samples> {
  const some = (table: string): string => `(select * from ${table} order by hashint8(id), id limit 1000) sample`;
  const { rows } = await pool.query<Samples>(
    `select (select count(*)::int from message) as "messageCount",
            (select count(*)::int from person) as "personCount",
            (select json_agg(json_build_object('id', id::text, 'creator', creator_id::text, 'country', country_id::text))
             from ${some('message')}) as messages,
            (select json_agg(id::text) from ${some('forum')}) as "forumIds",
            (select json_agg(id::text) from ${some('tag')}) as "tagIds"`,
  );
  return rows[0]!;
}
