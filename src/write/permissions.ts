import { groupBy } from '../model/maps.js';
import type { Model } from '../model/model.js';
import { type Entity, isRelation, type Relation } from '../model/storage.js';
import type { Action, Guard } from '../request/guard.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { and, byType, type Condition, not } from '../sql/condition.js';
import { idOf, type RowRef, type Stored } from './intent.js';
import { describeMember, typeNameOf } from './naming.js';
import { byKeys, type Search } from './search.js';

/** One right on one row. */
export interface Demand {
  readonly row: RowRef;
  /** An action on the row, or else a right to `member`. `link` is that to the other side of a reference. */
  readonly right: Exclude<Action, 'read'> | 'write' | 'read' | 'link';
  readonly member?: string;
}

/** The properties of a target that show an owning relation from the other side. */
export function otherSidesOf(relation: Relation, target: Entity): Relation[] {
  return [...target.properties.values()].filter(
    (other): other is Relation => isRelation(other) && !!other.prop && other.inverseOf.includes(relation),
  );
}

function conditionOf({ row: { entity }, right, member = '' }: Demand, guard: Guard): Condition {
  if (right === 'read') return guard.shows(entity, member);
  if (right === 'write') return guard.field(entity, member, right);
  if (right !== 'link') return guard.rows(entity, right);
  const relation = entity.properties.get(member) as Relation;
  const isOpen = byType(relation.targets, (target) =>
    and(otherSidesOf(relation, target).map(({ name }) => guard.field(target, name, 'write'))),
  );
  return isOpen === true || not({ kind: 'related', relation, where: not(isOpen), trusted: true });
}

function describe({ row: { entity }, right, member }: Demand, model: Model): string {
  if (!member) return `${right} this ${typeNameOf(model, entity)}`;
  return `${right === 'read' ? 'read' : 'write'} ${describeMember(model, entity, member)}`;
}

/** Checks the viewer's rights in SQL: before a change, on the row as it is, and afterwards on what it has become. */
export class Permissions {
  readonly #later: Demand[] = [];
  readonly #created = new Set<string>();
  readonly #unverified = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly search: (searches: readonly Search[]) => Promise<Stored[][][]>,
  ) {}

  /** Refuses at once what no row could be allowed. */
  async screen(demands: readonly Demand[]): Promise<void> {
    await this.#conditions(demands);
  }

  /** A row that this write created answers to the rule for creating, whatever else is then done to it. */
  async before(demands: readonly Demand[]): Promise<void> {
    if (!this.scope.guard) return;
    const isNew = (demand: Demand): boolean => this.#created.has(idOf(demand.row)) && demand.right !== 'delete';
    const onStored = demands.filter((demand) => !isNew(demand));
    // Otherwise a forbidden state could be used, and then undone before it is checked.
    const isUndoing = demands.some(({ row, right }) => right === 'update' && this.#unverified.has(idOf(row)));
    const isDeleting = demands.some(({ right }) => right === 'delete');
    const early = this.#later.filter(({ right }) => isUndoing || (isDeleting && right !== 'update'));
    await this.#check([...onStored, ...early]);
    this.after(demands.filter((demand) => isNew(demand) && demand.member));
  }

  after(demands: readonly Demand[]): void {
    if (!this.scope.guard) return;
    for (const demand of demands) {
      const id = idOf(demand.row);
      if (demand.right === 'update' && this.#created.has(id)) continue;
      this.#later.push(demand);
      if (demand.right === 'create') this.#created.add(id);
    }
  }

  /** Notes rows whose own columns were written. */
  changed(rows: readonly Stored[]): void {
    if (this.scope.guard) for (const row of rows) this.#unverified.add(idOf(row));
  }

  /** At the end of the write, when nested rows and links are in place for rules to see. */
  verify(): Promise<void> {
    return this.#check(this.#later);
  }

  async #check(demands: readonly Demand[]): Promise<void> {
    const open = await this.#conditions(demands);
    if (open.length === 0) return;
    const results = await this.search(
      open.map(({ group, condition }) => ({
        ...byKeys((group[0] as Demand).row.entity, [...new Map(group.map(({ row }) => [idOf(row), row])).values()]),
        where: () => not(condition),
      })),
    );
    const failed = open.find((_, index) => results[index]?.some((rows) => rows.length > 0));
    if (failed) await settle(() => this.#refuse(failed.group[0] as Demand));
  }

  /** Those that depend on the row. */
  async #conditions(demands: readonly Demand[]): Promise<{ group: Demand[]; condition: Condition }[]> {
    const { guard } = this.scope;
    if (!guard) return [];
    const groups = [...groupBy(demands, ({ row, right, member }) => `${row.entity.index} ${right} ${member}`).values()];
    return settle(() =>
      groups.flatMap((group) => {
        const condition = conditionOf(group[0] as Demand, guard);
        if (condition === false) this.#refuse(group[0] as Demand);
        return condition === true ? [] : [{ group, condition }];
      }),
    );
  }

  #refuse(demand: Demand): never {
    throw (this.scope.guard as Guard).refusal(describe(demand, this.scope.model));
  }
}
