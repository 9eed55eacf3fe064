// What 'cladeql' means in an example that is run. A reader's app has a database with tables and rows, so ours must too.
import type { Config } from 'cladeql';
import { createTestApp, type TestApp } from '../../test/support/app.js';

export * from 'cladeql';

const opened: TestApp[] = [];

export async function createApp(config: Config) {
  const app = await createTestApp(config, { seed: true });
  opened.push(app);
  return app;
}

export async function closeApps() {
  for (const app of opened.splice(0)) await app.close();
}
