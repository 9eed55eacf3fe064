import { type FSWatcher, watch } from 'chokidar';
import { once } from 'node:events';
import { basename, dirname, relative, sep } from 'node:path';
import { messageOf } from '../../errors/thrown.js';
import { note } from '../output.js';

/** An editor saves in several steps, and a checkout touches many files. */
const SETTLE_MILLISECONDS = 80;

const sourceFile = /\.([cm]?[jt]s|tsx)$/;
const settingsFile = /^(\.env|package\.json|tsconfig.*\.json)$/;
const skippedFolder = /^(node_modules|dist|build|coverage|\..+)$/;

/** Watches a project for the edits that call for a reload. */
export class Edits {
  /** The files of the last version that loaded. */
  #files = new Set<string>();
  /** Until a version loads, the fault may be in any source file. */
  #anySource = true;
  readonly #watcher: FSWatcher;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly root: string,
    private readonly onEdit: (file: string) => void,
  ) {
    this.#watcher = watch(root, {
      ignoreInitial: true,
      ignorePermissionErrors: true,
      ignored: (path, stats) => !this.#isWatched(path, stats?.isFile() ?? false),
    });
    this.#watcher.on('all', (event, path) => this.#notice(event, path));
    this.#watcher.on('error', (error) => note(`warning: some edits will go unnoticed: ${messageOf(error)}`));
  }

  async ready(): Promise<void> {
    await once(this.#watcher, 'ready').catch(() => {});
  }

  loading(): void {
    this.#anySource = true;
  }

  loaded(files: readonly string[]): void {
    const added = files.filter((file) => !this.#files.has(file) && !this.#isInProject(file));
    this.#files = new Set(files);
    this.#anySource = false;
    this.#watcher.add(added);
  }

  close(): Promise<void> {
    clearTimeout(this.#timer);
    return this.#watcher.close();
  }

  #isInProject(path: string): boolean {
    return !relative(this.root, path)
      .split(sep)
      .some((part) => skippedFolder.test(part) && part !== '.env');
  }

  #isWatched(path: string, isFile: boolean): boolean {
    if (this.#files.has(path)) return true;
    if (!this.#isInProject(path)) return false;
    return !isFile || sourceFile.test(path) || path.endsWith('.json') || settingsFile.test(basename(path));
  }

  #notice(event: string, path: string): void {
    const isSettings = dirname(path) === this.root && settingsFile.test(basename(path));
    // A new file may match a glob of entities, or be a migration.
    const isSource = sourceFile.test(path) && (this.#anySource || event === 'add');
    if (!this.#files.has(path) && !isSettings && !isSource) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.onEdit(path), SETTLE_MILLISECONDS);
  }
}
