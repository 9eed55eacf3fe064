// Loads LDBC files into the social example's database: npm run social:load -- <folder>
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type App, CodedError, createApp, SetupError } from 'cladeql';
import config from './cladeql.config.js';
import { LoadError } from './loader/files.js';
import { loadLdbc, type Progress } from './loader/load-ldbc.js';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

function show({ source, step, steps, rows, done }: Progress): void {
  const line = `[${String(step).padStart(2)}/${steps}] ${source.padEnd(36)} ${rows.toLocaleString('en').padStart(10)}`;
  if (process.stderr.isTTY) process.stderr.write(`\r${line}${done ? '\n' : ''}`);
  else if (done) console.error(line);
}

const [folder, ...extra] = process.argv.slice(2);
if (folder === undefined || folder.startsWith('-') || extra.length > 0) {
  console.error('Usage: npm run social:load -- <folder that holds static/ and dynamic/>');
  process.exit(2);
}

// The database that `cladeql serve` would open: DATABASE_URL, or else the embedded one beside the config.
for (const file of [here('.env'), '.env'].filter((path) => existsSync(path))) process.loadEnvFile(file);

let app: App | undefined;
try {
  app = await createApp(config, { dataDir: here('.cladeql') });
  const start = Date.now();
  const rows = await loadLdbc(app.orm.em.fork(), folder, show);
  console.log(`Loaded ${rows.toLocaleString('en')} rows in ${((Date.now() - start) / 1000).toFixed(1)} s.`);
} catch (error) {
  if (!(error instanceof LoadError || error instanceof SetupError || error instanceof CodedError)) throw error;
  // The message of a coded error is meant for a client, and leaves the reason to its cause.
  const { message } = error instanceof CodedError && error.cause instanceof Error ? error.cause : error;
  console.error(`${process.stderr.isTTY ? '\n' : ''}${message}`);
  process.exitCode = 1;
} finally {
  await app?.close();
}
