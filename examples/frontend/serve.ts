// Serves the built page beside the publishing API, on a seeded database in memory that is gone when this stops.
import { fileURLToPath } from 'node:url';
import { createTestApp } from 'cladeql/testing';
import express from 'express';
import config from '../publishing/config.js';

const app = await createTestApp(config, { seed: true, dev: true });
const page = express.static(fileURLToPath(new URL('dist', import.meta.url)));

const server = express()
  .use(page, app.handler)
  .listen(Number(process.env.PORT ?? 4001), '127.0.0.1', (error) => {
    const address = server.address();
    if (address && typeof address === 'object') {
      console.log(`Serving http://127.0.0.1:${address.port}/ (the playground is at /graphql)`);
    } else {
      console.error(`${error?.message}. Set PORT to a free one.`);
      process.exit(1);
    }
  });
