// Builds dist/. --quick is for `npm start` and installs: it skips a build that is up to date, and the type check.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import './ensure-installed.mjs';

process.chdir(fileURLToPath(new URL('../', import.meta.url)));

const isQuick = process.argv.includes('--quick');
const inputs = ['src', 'playground', 'scripts', 'tsconfig.json', 'package-lock.json'];
const stamp = 'dist/.built';
const playgroundBuild = 'scripts/build-playground.mjs';

function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const children = stats?.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...children);
}

function node(...args) {
  // `npm pack --json` and `npm start` own the standard output.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!isQuick || Math.max(...inputs.map(lastChange)) >= lastChange(stamp)) {
  console.error('Building cladeql…');
  rmSync('dist', { recursive: true, force: true });
  node('node_modules/typescript/bin/tsc', ...(isQuick ? ['--noCheck'] : []));
  if (existsSync(playgroundBuild)) node(playgroundBuild);
  chmodSync('dist/cli/bin.js', 0o755);
  writeFileSync(stamp, '');
}
