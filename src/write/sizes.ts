import type { InputPath } from '../errors/coded-error.js';
import { groupBy, remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import { declarationsOf } from '../model/relations.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Builder } from '../sql/builder.js';
import { scanBranch, scanSql } from '../sql/filter.js';
import { ownerOf } from '../sql/links.js';
import { branchesAcross } from '../sql/row-set.js';
import type { Source } from '../sql/source.js';
import { type Changes, idOf, type Stored } from './intent.js';
import { describeMember } from './naming.js';
import { type Held, referrersOf, relationsOf } from './references.js';
import { byKeys } from './search.js';
import type { Write } from './write.js';

interface SizeRule extends Held {
  readonly min: number;
  readonly max: number | undefined;
  readonly message: string | undefined;
}

const rules = new WeakMap<Model, readonly SizeRule[]>();

function rulesOf(model: Model): readonly SizeRule[] {
  return remember(rules, model, () =>
    relationsOf(model).flatMap((held) => {
      const size = declarationsOf((held.holders[0] as Entity).lineage, held.relation.name).size;
      return size ? [{ ...held, min: size.min ?? 0, max: size.max, message: size.message }] : [];
    }),
  );
}

/** It counts no further than it needs to, and hidden rows count. */
function breaksSql({ relation, min, max }: SizeRule, owner: Source, builder: Builder): string {
  const members = branchesAcross(relation).map((branch) => {
    const rows = { branches: [branch], relation, where: true, hiddenBy: 'nothing' } as const;
    return `select 1 ${scanSql(scanBranch(rows, branch, ownerOf(owner), builder))}`;
  });
  const count = `(select count(*) from (${members.join(' union all ')} limit ${max === undefined ? min : max + 1}) members)`;
  return `${count} not between ${min} and ${max ?? min}`;
}

function describe({ min, max }: SizeRule): string {
  if (max === undefined) return `at least ${min}`;
  return min === max ? `exactly ${min}` : min === 0 ? `at most ${max}` : `from ${min} to ${max}`;
}

/** Keeps `@CollectionSize`. It notes each owner whose collection may have changed, and counts at the end of the write. */
export class Sizes {
  readonly #rules: readonly SizeRule[];
  readonly #suspects = new Map<SizeRule, Map<string, Stored>>();
  readonly #inputs = new Map<string, Changes>();

  constructor(private readonly write: Write) {
    this.#rules = rulesOf(write.model);
  }

  /** Whether rows of a class count toward any rule. */
  counts(entity: Entity): boolean {
    return this.#rules.some((rule) => this.#isCounted(rule, entity));
  }

  /** Remembers where in the input a row is. A new one must keep all of its rules. */
  written(row: Stored, changes: Changes, isNew: boolean): void {
    for (const rule of this.#rules.filter(({ holders }) => holders.includes(row.entity))) {
      this.#inputs.set(idOf(row), changes);
      if (isNew) this.#suspect(rule, row);
    }
  }

  linksChanged(edited: Relation, ends: readonly Stored[]): void {
    const tables = edited.routes.map(({ pivot }) => pivot?.table);
    for (const rule of this.#rules.filter(({ relation }) =>
      relation.routes.some(({ pivot }) => pivot && tables.includes(pivot.table)),
    )) {
      for (const row of ends) if (rule.holders.includes(row.entity)) this.#suspect(rule, row);
    }
  }

  /** Finds the owners that hold these rows now. Call it before they leave, and after they join. */
  async membersChanging(rows: readonly Stored[]): Promise<void> {
    if (this.#rules.length === 0) return;
    const searches = [...groupBy(rows, (row) => row.entity)].flatMap(([entity, group]) =>
      this.#rules
        .filter((rule) => this.#isCounted(rule, entity))
        .flatMap((rule) => referrersOf(this.#heldAcross(rule, entity), group).map((search) => ({ ...search, rule }))),
    );
    const results = await this.write.search(searches);
    for (const [index, { rule }] of searches.entries())
      for (const row of results[index]?.flat() ?? []) this.#suspect(rule, row);
  }

  async verify(): Promise<void> {
    const { write } = this;
    const searches = [...this.#suspects].flatMap(([rule, rows]) =>
      [...groupBy(rows.values(), (row) => row.entity)].map(([entity, group]) => ({ ...byKeys(entity, group), rule })),
    );
    // Two writers who each take one member away must not both count the other's. The count needs a later snapshot.
    await write.search(searches.map((search) => ({ ...search, lock: 'no key update' })));
    const results = await write.search(
      searches.map((search) => ({ ...search, test: (source, builder) => breaksSql(search.rule, source, builder) })),
    );
    for (const [index, { rule }] of searches.entries()) {
      for (const row of results[index]?.flat() ?? []) {
        const member = describeMember(write.model, row.entity, rule.relation.name);
        write.faults.fault(this.#pathOf(row, rule), rule.message ?? `${member} must hold ${describe(rule)}.`);
      }
    }
  }

  #isCounted({ relation }: SizeRule, entity: Entity): boolean {
    return relation.targets.includes(entity) || relation.routes.some(({ pivot }) => pivot?.meta.class === entity.class);
  }

  /** A pivot entity's row counts for the owner at its one end. */
  #heldAcross(rule: SizeRule, entity: Entity): Held {
    if (rule.relation.targets.includes(entity)) return rule;
    const routes = rule.relation.routes.flatMap(({ pivot, ownerColumns }) =>
      pivot
        ? [
            {
              target: entity,
              members: [entity],
              ownerColumns,
              targetColumns: pivot.ownerColumns,
              targetTest: pivot.test,
            },
          ]
        : [],
    );
    return { ...rule, relation: { ...rule.relation, routes } };
  }

  #suspect(rule: SizeRule, row: Stored): void {
    remember(this.#suspects, rule, () => new Map<string, Stored>()).set(idOf(row), row);
  }

  #pathOf(row: Stored, { relation }: SizeRule): InputPath {
    const changes = this.#inputs.get(idOf(row));
    const name = changes?.names.get(relation.name);
    return changes && name ? [...changes.path, name] : this.write.path;
  }
}
