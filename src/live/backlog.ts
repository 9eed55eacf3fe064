import type { RowType } from '../model/model.js';
import type { Entity, Hierarchy } from '../model/storage.js';
import type { Identity } from '../plan/identity.js';
import type { Follower } from './feed.js';
import { type Notice, storedName, tableName } from './notices.js';

export type ChangeKind = 'created' | 'updated' | 'converted' | 'deleted';

/** A change as it was announced, before anyone's rules are asked. */
export interface RowChange extends Identity {
  readonly kind: ChangeKind;
  /** The row's class after the change and before it. Absent when only another server's code has that class. */
  readonly entity: Entity | undefined;
  readonly was: Entity | undefined;
}

/** The changes to one type's rows that a subscriber has yet to take. Past its capacity it keeps only that it overflowed. */
export class Backlog implements Follower {
  readonly #tables: ReadonlyMap<string, Hierarchy>;
  #changes: RowChange[] = [];
  #hasGap = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly type: RowType,
    private readonly capacity: number,
    private readonly signal: AbortSignal,
  ) {
    this.#tables = new Map(type.members.map(({ hierarchy }) => [tableName(hierarchy.root.table), hierarchy]));
    signal.addEventListener('abort', () => this.#wake?.(), { once: true });
  }

  onNotice({ table, kind, type, was: earlier = type, keys }: Notice): void {
    const hierarchy = this.#tables.get(table);
    if (!hierarchy || kind === 'touched' || this.#hasGap) return;
    const [entity, was] = [type, earlier].map((name) => hierarchy.entities.find((each) => storedName(each) === name));
    if (!this.#mayConcern(entity) && !this.#mayConcern(was)) return;
    const isUsable = kind !== 'unnamed' && keys.every(({ length }) => length === hierarchy.key.length);
    if (!isUsable || this.#changes.length + keys.length > this.capacity) return this.onGap();
    for (const key of keys) this.#changes.push({ kind, hierarchy, key, entity, was });
    this.#wake?.();
  }

  /** The subscriber reads everything again after a gap, so what is waiting can go. */
  onGap(): void {
    this.#changes = [];
    this.#hasGap = true;
    this.#wake?.();
  }

  /** Waits for changes. Rejects once the signal is aborted. */
  async take(most: number): Promise<RowChange[] | 'gap'> {
    while (!this.#hasGap && this.#changes.length === 0 && !this.signal.aborted) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    this.signal.throwIfAborted();
    if (!this.#hasGap) return this.#changes.splice(0, most);
    this.#hasGap = false;
    return 'gap';
  }

  #mayConcern(entity: Entity | undefined): boolean {
    return !entity || entity.family.some((member) => this.type.members.includes(member));
  }
}
