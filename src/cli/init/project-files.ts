import { existsSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { SetupError } from '../../errors/setup-error.js';
import { findOrmConfig } from '../config-file.js';
import { settingsFor } from '../loader/project.js';
import { packageFolder } from '../manifest.js';
import { readText } from '../text-file.js';
import { shown } from '../user-code.js';
import { packageFiles, withLines } from './package-files.js';

export interface ProjectFiles {
  /** By path from the project's folder. */
  readonly files: ReadonlyMap<string, string>;
  /** The command to run first. */
  readonly command: 'dev' | 'serve';
}

const templateFiles = ['cladeql.config.ts', 'src/model.ts', 'src/seed.ts', 'posts.graphql'];

/** Works out every file before any is written. The user's own are added to, never replaced. */
export function projectFiles(folder: string): ProjectFiles {
  const ormConfig = findOrmConfig(folder);
  const files = new Map([
    ...packageFiles(folder, { isNew: !ormConfig }),
    ...(ormConfig ? [configFor(ormConfig, folder)] : starterFiles(folder)),
    ...withLines(folder, '.gitignore', ['node_modules/', '.cladeql/', '.env']),
  ]);
  // `dev` would add to the tables of an existing project.
  return { files, command: ormConfig ? 'serve' : 'dev' };
}

function starterFiles(folder: string): [string, string][] {
  const taken = templateFiles.map((name) => join(folder, name)).filter(existsSync);
  if (taken.length > 0) {
    throw new SetupError(`${taken.map(shown).join(', ')} would be overwritten. Name a new folder: cladeql init api`);
  }
  const hasTsconfig = existsSync(join(folder, 'tsconfig.json'));
  if (hasTsconfig && !settingsFor(join(folder, 'cladeql.config.ts')).compilerOptions.experimentalDecorators) {
    throw new SetupError(
      'The example model needs "experimentalDecorators": true in tsconfig.json. Add it, or name a new folder: cladeql init api',
    );
  }
  const names = hasTsconfig ? templateFiles : [...templateFiles, 'tsconfig.json'];
  return names.map((name) => [name, readText(join(packageFolder, 'templates', 'project', name))]);
}

function configFor(ormConfig: string, folder: string): [string, string] {
  const path = `./${relative(folder, ormConfig).replaceAll(sep, '/')}`.replace(/\.([cm]?)ts$/, '.$1js');
  const text = `import { defineConfig } from 'cladeql';
import orm from '${path.replace(/['\\]/g, '\\$&')}';

export default defineConfig({ orm });
`;
  return [/ts$/.test(ormConfig) ? 'cladeql.config.ts' : 'cladeql.config.mjs', text];
}
