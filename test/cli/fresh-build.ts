import { transformSync } from '@swc/core';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Compiles the source into `folder` as a package, in a fraction of tsc's time, so that no test meets a stale dist/. */
export function buildInto(folder: string, checkout: string) {
  for (const name of ['package.json', 'templates'])
    cpSync(join(checkout, name), join(folder, name), { recursive: true });
  symlinkSync(join(checkout, 'node_modules'), join(folder, 'node_modules'), 'junction');

  const sources = readdirSync(join(checkout, 'src'), { recursive: true, encoding: 'utf8' });
  for (const name of sources.filter((each) => each.endsWith('.ts'))) {
    const { code } = transformSync(readFileSync(join(checkout, 'src', name), 'utf8'), {
      swcrc: false,
      jsc: {
        target: 'es2023',
        parser: { syntax: 'typescript' },
        transform: { useDefineForClassFields: false, verbatimModuleSyntax: true },
      },
    });
    const file = join(folder, 'dist', name.replace(/\.ts$/, '.js'));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
  }
  return join(folder, 'dist/cli/bin.js');
}
