import type { RowType } from '../model/model.js';
import type { Entity } from '../model/storage.js';
import type { Call } from '../plan/behaviour.js';
import type { Identity } from '../plan/identity.js';
import { InputReader } from '../plan/input-reader.js';
import { readRowSet } from '../plan/list-arguments.js';
import { argumentsOf, prunedArgument } from '../plan/plan.js';
import { Subject } from '../plan/subject.js';
import { fetchOnce, rowsQuery } from '../read/fetch.js';
import { lookUp } from '../read/lookup.js';
import { columnsOnly } from '../read/projection.js';
import type { Row } from '../read/row.js';
import type { Scope } from '../request/scope.js';
import { and, type Condition, narrow, ofType } from '../sql/condition.js';
import { keyColumns, type RowSet } from '../sql/row-set.js';

const keysOnly = columnsOnly(keyColumns);

/** The rows that a subscription covers, as its viewer may see them at this moment. Make it inside `settle`. */
export class View {
  readonly scope: Scope;
  readonly #rows: RowSet;
  readonly #members: readonly Entity[];
  /** What rules and default filters let the viewer see of each class. */
  readonly #visible = new Map<Entity, Condition>();

  constructor(
    private readonly type: RowType,
    call: Call,
  ) {
    const { scope } = call;
    const args = argumentsOf(call);
    args.where = prunedArgument(call, args, 'where').value;
    const reader = new InputReader(scope.guard);
    this.scope = scope;
    this.#rows = readRowSet(Subject.ofFields(scope.model, type), undefined, args, reader);
    reader.throwIfFaulty();
    this.#members = this.#rows.branches.flatMap(({ members }) => members);
    reader.requireKeys(this.#members, 'follow these rows, since a change holds the key');
    for (const { base, members } of this.#rows.branches) {
      for (const member of new Set(members.flatMap(({ family }) => family))) {
        const visible = and([scope.rules([member], undefined), scope.filters(base, undefined)]);
        this.#visible.set(member, narrow(visible, [member]));
      }
    }
  }

  /** Whether its class alone tells if a row is in view. */
  get goesByClass(): boolean {
    return this.#members.every((member) => this.isHidden(member) || (this.isOpen(member) && this.covers(member)));
  }

  /** Whether the viewer may read every row of a class. A writer may know a row by a base class only. */
  isOpen({ family }: Entity): boolean {
    return family.every((member) => this.#visible.get(member) === true);
  }

  isHidden({ family }: Entity): boolean {
    return family.every((member) => this.#visible.get(member) === false);
  }

  /** Whether the arguments keep the rows of a class. Undefined when that depends on the row. */
  covers(entity: Entity): boolean | undefined {
    const verdict = narrow(ofType(this.#members, this.#rows.where), entity.abstract ? entity.family : [entity]);
    return typeof verdict === 'boolean' ? verdict : undefined;
  }

  /** The rows in view that have the highest keys, highest first. */
  newest(limit: number): Promise<Row[]> {
    const { scope } = this;
    const window = { order: [], descending: true, limit };
    return fetchOnce(scope, { prepare: () => rowsQuery(scope.model, this.#rows, keysOnly, window) });
  }

  /** The row for each identity, if it is in view. */
  matching(identities: readonly (Identity | undefined)[]): Promise<(Row | null)[]> {
    const where = ofType(this.#members, this.#rows.where);
    return lookUp(this.scope, this.type.members, identities, { where, projection: () => keysOnly });
  }

  /** The row for each identity, if the viewer may read it at all. */
  readable(identities: readonly (Identity | undefined)[]): Promise<(Row | null)[]> {
    const members = [...new Set(this.type.members.flatMap(({ hierarchy }) => hierarchy.root.family))];
    return lookUp(this.scope, members, identities, { projection: () => keysOnly });
  }
}
