import { groupBy, remember } from '../model/maps.js';
import type { Relation } from '../model/storage.js';
import { InputReader } from '../plan/input-reader.js';
import type { Scope } from '../request/scope.js';
import { and, type Condition } from '../sql/condition.js';
import type { Branch } from '../sql/row-set.js';
import type { Ref, Stored, Use } from './intent.js';
import type { Lock, Search } from './search.js';

const LOCKS: Readonly<Record<Use, Lock | undefined>> = {
  link: undefined,
  refer: undefined,
  update: 'no key update',
  replace: 'update',
};

/** A plain foreign key holds its target in place. Without one, it might be deleted or converted before the commit. */
function needsHolding(relation: Relation | undefined, { base, members }: Branch): boolean {
  const prop = relation?.inverseOf[0]?.prop ?? relation?.prop;
  const isNarrow = members.length < base.hierarchy.root.family.length;
  return isNarrow || !!prop?.polymorphic || prop?.createForeignKeyConstraint === false;
}

/** Finding a row by a value tells the value. For use inside `settle`. */
export function requireSearchable({ guard }: Scope, { branch, parts }: Ref): Condition {
  return new InputReader(guard).requireSearchableKey((branch as Branch).members, parts);
}

/** The keys that one search can serve. */
export function groupAlike<Item>(items: readonly Item[], refOf: (item: Item) => Ref): Item[][] {
  const usable = items.filter((item) => refOf(item).branch);
  return [...groupBy(usable, (item) => refOf(item).range).values()].flatMap((group) => [
    ...groupBy(group, (item) => refOf(item).parts).values(),
  ]);
}

/** Looks up the rows that keys name. The first look-up takes every key that has been read so far along. */
export class Finder {
  readonly #found = new Map<Ref, Stored | undefined>();
  #expected: Ref[] = [];

  constructor(
    private readonly scope: Scope,
    private readonly search: (searches: readonly Search[]) => Promise<Stored[][][]>,
  ) {}

  expect(ref: Ref): void {
    this.#expected.push(ref);
  }

  async find(refs: readonly Ref[]): Promise<(Stored | undefined)[]> {
    const unknown = refs.filter((ref) => !this.#found.has(ref));
    if (unknown.length > 0) {
      const groups = groupAlike([...new Set([...unknown, ...this.#expected])], (ref) => ref);
      this.#expected = [];
      const distinct = groups.map((group) => [...groupBy(group, ({ key }) => JSON.stringify(key)).values()]);
      const results = await this.search(distinct.map((alike) => this.#searchFor(alike.map(([ref]) => ref as Ref))));
      for (const [index, alike] of distinct.entries()) {
        for (const [place, same] of alike.entries())
          for (const ref of same) this.#found.set(ref, results[index]?.[place]?.[0]);
      }
    }
    return refs.map((ref) => remember(this.#found, ref, () => undefined));
  }

  /** After rows were created, or may have been by others. */
  forgetAbsent(): void {
    for (const [ref, row] of this.#found) if (!row) this.#found.delete(ref);
  }

  /** After rows were changed or deleted. */
  forget(): void {
    this.#found.clear();
  }

  #searchFor(refs: readonly Ref[]): Search {
    const first = refs[0] as Ref;
    const { relation, use, isTrusted } = first.range;
    const branch = first.branch as Branch;
    return {
      branch,
      by: first.parts.map((part) => part.value.column),
      keys: refs.map(({ key }) => key),
      where: () => isTrusted || and([requireSearchable(this.scope, first), this.scope.filters(branch.base, relation)]),
      hiddenBy: isTrusted ? 'nothing' : 'rules',
      whole: use === 'replace' ? 'with lazy' : use !== 'link',
      lock: LOCKS[use] ?? (needsHolding(relation, branch) ? 'key share' : undefined),
    };
  }
}
