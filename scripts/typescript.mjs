// Runs TypeScript with no build, with 'cladeql' meaning src/: node --import ./scripts/typescript.mjs <file>
// It is the command line's own loader, which cannot load itself and so is compiled here first.
import { transformSync } from '@swc/core';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';

const sourceFolder = new URL('../src/cli/loader/', import.meta.url);
const sources = readdirSync(sourceFolder).map((name) => [name, readFileSync(new URL(name, sourceFolder), 'utf8')]);
const hash = createHash('sha256').update(JSON.stringify(sources)).digest('hex').slice(0, 16);
const folder = new URL(`../node_modules/.cache/cladeql-loader/${hash}/`, import.meta.url);

// Several processes may do this at once, so a file appears whole or not at all.
function writeOnce(name, makeText) {
  if (existsSync(new URL(name, folder))) return;
  const draft = new URL(`${name}.${process.pid}`, folder);
  writeFileSync(draft, makeText());
  renameSync(draft, new URL(name, folder));
}

const options = { swcrc: false, jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } };
mkdirSync(folder, { recursive: true });
writeOnce('package.json', () => '{ "type": "module" }');
for (const [name, source] of sources) {
  writeOnce(name.replace(/\.ts$/, '.js'), () => transformSync(source, options).code);
}

const { registerLoader } = await import(new URL('register.js', folder).href);
registerLoader(new URL('../src/', import.meta.url));
