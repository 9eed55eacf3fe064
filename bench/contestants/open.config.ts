import { fileURLToPath } from 'node:url';
import { defineConfig } from 'cladeql';
import social from '../../examples/social/cladeql.config.js';

const migrations = fileURLToPath(new URL('../../examples/social/migrations', import.meta.url));

export default defineConfig({
  ...social,
  orm: { migrations: { path: migrations } },
  database: { poolSize: Number(process.env.POOL_SIZE ?? 10) },
});
