import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const fromRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Node's arguments for running TypeScript. */
export const typescript = ['--import', new URL('../scripts/typescript.mjs', import.meta.url).href];

/** Node's arguments for the `cladeql` command: as it is published, or from source. */
export function cladeqlCommand({ source }: { source?: boolean }): string[] {
  return source ? [...typescript, fromRoot('src/cli/bin.ts')] : [fromRoot('dist/cli/bin.js')];
}

export async function runNode(args: readonly string[], variables: Record<string, string> = {}): Promise<void> {
  await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...variables } });
}

/** Inside the project, so that files written there find its packages; git ignores it. */
export function scratchFolder(): string {
  const folder = fromRoot('.cladeql/bench');
  mkdirSync(folder, { recursive: true });
  return folder;
}
