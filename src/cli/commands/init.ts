import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { SetupError } from '../../errors/setup-error.js';
import { findOwnConfig } from '../config-file.js';
import { projectFiles } from '../init/project-files.js';
import { note, print } from '../output.js';
import { shown } from '../user-code.js';

export interface InitOptions {
  readonly install: boolean;
}

export function init(dir: string, options: InitOptions): void {
  const folder = resolve(dir);
  const existing = findOwnConfig(folder);
  if (existing) throw new SetupError(`${shown(existing)} exists already, so nothing was written.`);

  const { files, command } = projectFiles(folder);
  for (const [name, text] of files) {
    const file = join(folder, name);
    const verb = existsSync(file) ? 'Updated' : 'Wrote';
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    print(`${verb} ${shown(file)}`);
  }

  const needsInstall = !hasCladeql(folder);
  if (needsInstall && options.install) install(folder);
  const steps = [
    ...(folder === process.cwd() ? [] : [`cd ${/^[\w./-]+$/.test(dir) ? dir : JSON.stringify(dir)}`]),
    ...(needsInstall && !options.install ? ['npm install'] : []),
    `npx cladeql ${command}`,
  ];
  print(`\nNext:\n${steps.map((step) => `  ${step}`).join('\n')}`);
}

function hasCladeql(folder: string): boolean {
  if (existsSync(join(folder, 'node_modules', 'cladeql'))) return true;
  return dirname(folder) !== folder && hasCladeql(dirname(folder));
}

function install(folder: string): void {
  note('Installing dependencies…');
  const { status } = spawnSync('npm install --loglevel=error', { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    throw new SetupError(`The project was written, but \`npm install\` failed. Run it again in ${folder}.`);
  }
}
