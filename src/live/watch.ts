import type { Entity } from '../model/storage.js';
import { encodeNodeId, type Identity } from '../plan/identity.js';
import type { ChangeKind, RowChange } from './backlog.js';
import type { View } from './view.js';

/** A change as one subscriber is told it. */
export interface ChangeEvent {
  readonly kind: ChangeKind;
  readonly nodeId: string;
  /** Absent when the row has left the subscription. */
  readonly identity?: Identity;
}

/** Known without reading the row, which a later change may have brought back. An update's class may be a base class. */
function endsOutOfView({ kind, entity }: RowChange, view: View): boolean {
  return kind === 'deleted' || (kind !== 'updated' && (!entity || view.covers(entity) === false));
}

/**
 * Decides what one subscriber is told. No filter or rule can be tested on a row that is gone, or on its old values, so
 * it remembers the rows that it has seen in view.
 */
export class Watch {
  /** By node id, the longest unchanged first. */
  readonly #seen = new Set<string>();
  /** Whether every row in view is among them. */
  #hasSeenAll = false;

  constructor(private readonly capacity: number) {}

  /** Notes the rows that are in view already. */
  async begin(view: View): Promise<void> {
    this.#seen.clear();
    this.#hasSeenAll = !view.goesByClass;
    if (view.goesByClass) return;
    const rows = await view.newest(this.capacity + 1);
    for (const { identity } of rows.reverse()) this.#note(encodeNodeId(view.scope.model, identity));
  }

  /** At most two statements for each table, however many changes there are. */
  async eventsOf(changes: readonly RowChange[], view: View): Promise<ChangeEvent[]> {
    const matching = await view.matching(changes.map((change) => (endsOutOfView(change, view) ? undefined : change)));
    const nodeIds = changes.map((change, index) => encodeNodeId(view.scope.model, matching[index]?.identity ?? change));
    const leaving = changes.map((change, index) => {
      const isOut = !matching[index] && (change.kind === 'updated' || change.kind === 'converted');
      return isOut && this.#wasInView(change, nodeIds[index] as string, view) ? change : undefined;
    });
    const readable = await view.readable(leaving);

    return changes.flatMap((change, index): ChangeEvent[] => {
      const { kind } = change;
      const [row, nodeId] = [matching[index], nodeIds[index] as string];
      if (row) {
        this.#note(nodeId);
        return [{ kind, nodeId, identity: row.identity }];
      }
      if ((kind !== 'deleted' && !leaving[index]) || !this.#wasInView(change, nodeId, view)) return [];
      this.#seen.delete(nodeId);
      if (readable[index]) return [{ kind, nodeId }];
      // A row that has become hidden answers as a deleted one does. One that is really gone has its own change to come.
      return kind !== 'deleted' && this.#isPresumed(change.entity, view) ? [] : [{ kind: 'deleted', nodeId }];
    });
  }

  #wasInView(change: RowChange, nodeId: string, view: View): boolean {
    const { was } = change;
    if (was && view.isHidden(was)) return false;
    return this.#seen.has(nodeId) || (endsOutOfView(change, view) && this.#isPresumed(was, view));
  }

  /** Whether the viewer could read any row of a class, and an unseen one may have matched. */
  #isPresumed(entity: Entity | undefined, view: View): boolean {
    return !!entity && view.isOpen(entity) && (view.covers(entity) ?? !this.#hasSeenAll);
  }

  #note(nodeId: string): void {
    this.#seen.delete(nodeId);
    this.#seen.add(nodeId);
    if (this.#seen.size <= this.capacity) return;
    this.#seen.delete(this.#seen.values().next().value as string);
    this.#hasSeenAll = false;
  }
}
