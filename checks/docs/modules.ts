import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { checkout, Running } from '../../test/cli/sandbox.js';
import type { Block } from './pages.js';

/** Inside the checkout, so that packages resolve as they do for the examples. */
const folder = join(checkout, 'checks/docs/extracted');

/** A block's text as a file in the folder. Its relative imports start from its page, and its lines are the page's. */
function write(block: Block, extension: string, edit = (text: string) => text) {
  const file = join(folder, `${block.page.replaceAll('/', '-')}.${block.line}.${extension}`);
  const text = block.text.replace(
    /(?<=from ')\.[^']*/g,
    (path) => `./${relative(folder, join(checkout, dirname(block.page), path))}`,
  );
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, '\n'.repeat(block.line) + edit(text));
  return file;
}

/** Gives the compiler's complaints about these blocks, from one run with the package's own settings. */
export async function typeCheck(blocks: readonly Block[]) {
  const files = blocks.map((block) => write(block, 'ts'));
  const project = join(folder, 'tsconfig.json');
  writeFileSync(project, JSON.stringify({ extends: join(checkout, 'tsconfig.examples.json'), include: [], files }));
  const compiler = join(checkout, 'node_modules/typescript/bin/tsc');
  const { code, stdout, stderr } = await new Running([process.execPath, compiler, '-p', project], checkout, {}).done;
  return code === 0 ? '' : `tsc exited with ${code}:\n${stdout}${stderr}`;
}

/** Runs a block, and gives its exports. */
export function run(block: Block): Promise<Record<string, unknown>> {
  return import(write(block, 'run.ts', (text) => text.replaceAll("from 'cladeql'", "from '../sandboxed-cladeql.js'")));
}

export function removeModules() {
  rmSync(folder, { recursive: true, force: true });
}
