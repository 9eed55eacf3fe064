import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// Starting from a copy of an empty database skips initdb, which is most of an embedded database's first start.

/** In the `node_modules/.cache` beside PGlite, under PGlite's version. */
async function dumpPath(): Promise<string> {
  const folder = join(dirname(createRequire(import.meta.url).resolve('@electric-sql/pglite')), '..');
  const { version } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8')) as { version: string };
  return join(folder, '..', '..', '.cache', 'cladeql', `empty-${version}.tar`);
}

export async function readEmptyDump(): Promise<Blob | undefined> {
  try {
    return new Blob([await readFile(await dumpPath())]);
  } catch {
    return undefined;
  }
}

export async function saveEmptyDump(bytes: Uint8Array): Promise<void> {
  try {
    const path = await dumpPath();
    await mkdir(dirname(path), { recursive: true });
    // Test files run side by side, and none may see half a file.
    const draft = `${path}.${randomUUID()}`;
    await writeFile(draft, bytes);
    await rename(draft, path);
  } catch {
    // Where node_modules is read-only, databases only start more slowly.
  }
}
