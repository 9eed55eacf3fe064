// The ceiling: no GraphQL at all. A request names an operation, which is one prepared statement.
import { createServer } from 'node:http';
import pg from 'pg';
import type { WorkloadName } from '../../workloads.js';
import { operations } from './operations.js';

const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: Number(process.env.POOL_SIZE),
  idleTimeoutMillis: 0,
  options: '-c plan_cache_mode=force_generic_plan -c jit=off -c timezone=UTC',
  types: { getTypeParser: () => String },
});

async function answer(body: string): Promise<object> {
  const { operationName: name, variables } = JSON.parse(body) as { operationName: WorkloadName; variables: never };
  const { text, values, shape } = operations[name];
  const { rows } = await pool.query({ name, text, values: values(variables), rowMode: 'array' });
  return { data: shape(rows, variables) };
}

createServer((request, response) => {
  let body = '';
  request.setEncoding('utf8');
  request.on('data', (chunk: string) => (body += chunk));
  request.on('end', async () => {
    const result = await answer(body).catch((error: Error) => ({ errors: [{ message: error.message }] }));
    response.setHeader('content-type', 'application/json').end(JSON.stringify(result));
  });
}).listen(Number(process.env.PORT), '127.0.0.1');
