import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '../../errors/setup-error.js';
import { lockFolder } from './folder-lock.js';

/** Raise it when the layout changes or PGlite moves to another major PostgreSQL, and convert older folders. */
const format = 1;

interface Marker {
  readonly format: number;
  /** False until PostgreSQL's files are complete. */
  readonly ready: boolean;
}

/** A locked folder that holds `database.json`, `locks/` and PostgreSQL's own files in `postgres/`. */
export interface DataFolder {
  readonly files: string;
  markReady(): void;
  unlock(): void;
}

export async function openDataFolder(folder: string): Promise<DataFolder> {
  const unlock = await lockFolder(folder);
  try {
    const files = join(folder, 'postgres');
    const path = join(folder, 'database.json');
    const mark = (ready: boolean): void => {
      writeFileSync(`${path}.draft`, `${JSON.stringify({ format, ready } satisfies Marker)}\n`);
      renameSync(`${path}.draft`, path);
    };
    const marker = readMarker(path);
    if (marker && marker.format !== format) {
      throw new SetupError(
        `The database in ${folder} has format ${marker.format}, from a later cladeql. Upgrade cladeql.`,
      );
    }
    if (marker?.ready && !existsSync(join(files, 'PG_VERSION')) && existsSync(files)) {
      throw new SetupError(
        `The database in ${folder} has lost files. Restore the folder, or remove it to start empty.`,
      );
    }
    if (!marker && existsSync(files)) {
      throw new SetupError(
        `${files} was not made by cladeql, or database.json beside it is gone. Choose another --data-dir.`,
      );
    }
    // A first start that was cut short has stored nothing yet.
    if (marker?.ready === false) rmSync(files, { recursive: true, force: true });
    if (!existsSync(files)) mark(false);
    return { files, markReady: () => mark(true), unlock };
  } catch (error) {
    unlock();
    throw error;
  }
}

function readMarker(path: string): Marker | undefined {
  if (!existsSync(path)) return undefined;
  try {
    const marker = JSON.parse(readFileSync(path, 'utf8')) as Marker;
    if (typeof marker.format === 'number') return marker;
  } catch {
    // Reported below, like any other content that is not a marker.
  }
  throw new SetupError(`${path} is damaged. It should hold {"format":${format},"ready":true}.`);
}
