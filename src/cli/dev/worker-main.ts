// One version of the user's code, in a process of its own: modules and decorator metadata cannot be unloaded.
import { once } from 'node:events';
import { isDatabaseEmpty } from '../../database/migrations/contents.js';
import { syncSchema } from '../../database/migrations/sync-schema.js';
import type { MigrationFile } from '../../database/migrations/migrator.js';
import { runToExit } from '../exit.js';
import { loadMigrations } from '../migration-files.js';
import { addressOf } from '../options.js';
import { bullets, note } from '../output.js';
import { connect, type Project, withProject } from '../project.js';
import { loader, runUserCode } from '../user-code.js';
import type { Order, Report } from './messages.js';

// The terminal signals the whole process group, but it is the supervisor that decides when we stop.
process.on('SIGINT', () => {}).on('SIGTERM', () => {});
const dismissed = process.connected ? once(process, 'disconnect').then(() => undefined) : Promise.resolve(undefined);

function nextOrder(): Promise<Order | undefined> {
  return Promise.race([once(process, 'message').then(([order]) => order as Order), dismissed]);
}

function report(message: Report): void {
  // The callback takes the error of a channel that has just closed.
  process.send?.(message, () => {});
}

async function orBlocked<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    report({ kind: 'blocked' });
    throw error;
  }
}

async function updateDatabase({ app, config }: Project, migrations: MigrationFile[]): Promise<void> {
  const { migrated, statements, skipped } = await syncSchema(app.database, migrations);
  for (const name of migrated) note(`Applied ${name}`);
  if (statements.length > 0) note('Added what the tables were missing.');
  if (skipped.length > 0) note(`warning: the database still differs from the project:\n${bullets(skipped)}`);
  if (config.seed && (await isDatabaseEmpty(app.database))) {
    note('Seeding the empty database…');
    await runUserCode('The seed failed', () => app.seed());
  }
}

await runToExit(async () => {
  const load = await nextOrder();
  if (load?.kind !== 'load') return;
  await withProject({ ...load.options, dev: true }, async (project) => {
    const { host, port } = addressOf(load.options);
    const migrations = await loadMigrations(project);
    report({ kind: 'loaded', files: loader().loadedFiles() });

    const start = await nextOrder();
    if (start?.kind !== 'start') return;
    await orBlocked(connect(project));
    await updateDatabase(project, migrations);
    const server = await orBlocked(project.app.listen({ host, port: port || (start.lastPort ?? 0) }));
    report({ kind: 'serving', url: server.url, port: server.port });
    await dismissed;
  });
});
