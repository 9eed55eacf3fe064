import type { Pool } from 'pg';
import type { Cursors } from '../workloads.js';

// The two servers written for the benchmark take cursors of the form "<creation date>|<id>".

const lists = {
  messages: 'message order by creation_date desc, id desc',
  people: 'person order by id',
  tagged: `(select id, creation_date from message union all select id, creation_date from forum) tagged
           order by creation_date desc, id desc`,
};

export function plainCursors(pool: Pool): Cursors {
  return async (list, offset, count) => {
    const text = `select id, creation_date from ${lists[list]} offset $1 limit $2`;
    const { rows } = await pool.query<{ id: string; creation_date: Date }>(text, [offset, count]);
    return rows.map((row) => `${row.creation_date.toISOString()}|${row.id}`);
  };
}

export function readPlainCursor(cursor: string): { date: string; id: string } {
  const [date = '', id = ''] = cursor.split('|');
  return { date, id };
}
