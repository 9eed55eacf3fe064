// Installs what the benchmark needs, then runs it on the Node 24 that every contestant shares.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import '../scripts/ensure-installed.mjs';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const manifest = (folder) => JSON.parse(readFileSync(path(`${folder}/package.json`), 'utf8'));

const node = path(`node_modules/node/bin/node${process.platform === 'win32' ? '.exe' : ''}`);
const hasVersion = ([name, version]) =>
  existsSync(path(`node_modules/${name}/package.json`)) && manifest(`node_modules/${name}`).version === version;

if (!existsSync(node) || !Object.entries(manifest('.').dependencies).every(hasVersion)) {
  console.error('Installing PostGraphile and Node 24…');
  const command = 'npm ci --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(command, { cwd: path('.'), shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const loader = new URL('../scripts/typescript.mjs', import.meta.url).href;
const args = ['--no-deprecation', '--import', loader, path('main.ts'), ...process.argv.slice(2)];
const benchmark = spawn(node, args, { stdio: 'inherit' });
// Stay until it has stopped its servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => benchmark.kill(signal));
benchmark.on('exit', (code) => process.exit(code ?? 1));
