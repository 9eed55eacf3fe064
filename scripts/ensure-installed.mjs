// Lets `npm start` and `npm test` work in a fresh clone. It can use nothing but Node itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL('../', import.meta.url);

function readJson(path) {
  const file = new URL(path, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

// Versions are compared, not file times, which every pull and checkout changes.
const { packages } = readJson('package-lock.json');
const { dependencies, devDependencies } = packages[''];
const isInstalled = Object.keys({ ...dependencies, ...devDependencies }).every(
  (name) => readJson(`node_modules/${name}/package.json`)?.version === packages[`node_modules/${name}`].version,
);

if (!isInstalled) {
  console.error('Installing dependencies…');
  // No dependency needs its install script, and this package's own would build before the tests, which do not need it.
  const command = 'npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}
