import { setTimeout } from 'node:timers/promises';
import type { Lane } from './entrant.js';

export interface Statement {
  readonly text: string;
  /** Both are for one request. */
  readonly calls: number;
  readonly milliseconds: number;
}

const requests = 5;
/** Our own statements, and the checks of deferred foreign keys, which PostgreSQL runs by itself. */
const notSent = 'pg_stat_statements|pg_reload_conf|^SELECT .* FROM ONLY ';

/** What PostgreSQL ran for each lane, without begin and commit. Tracking is off during the timed rounds. */
export async function watchStatements(lanes: readonly Lane[]): Promise<Statement[][]> {
  const { pool } = lanes[0]!.dataset;
  const track = async (level: string): Promise<void> => {
    await pool.query(`alter system set pg_stat_statements.track = ${level}`);
    await pool.query('select pg_reload_conf()');
    await setTimeout(100);
  };

  await track('top');
  const watched: Statement[][] = [];
  for (const { server, bodies } of lanes) {
    await pool.query('select watch.pg_stat_statements_reset()');
    for (const body of bodies.slice(0, requests)) await server.data(body);
    const { rows } = await pool.query<Statement>(
      `select query as text, calls / $1::float as calls, total_exec_time / $1 as milliseconds
       from watch.pg_stat_statements where query !~ $2 order by total_exec_time desc`,
      [requests, notSent],
    );
    watched.push(rows);
  }
  await track('none');
  return watched;
}
