import { Cascade } from '@mikro-orm/core';
import { groupBy } from '../model/maps.js';
import { type Entity, isRelation, type Relation } from '../model/storage.js';
import type { Scope } from '../request/scope.js';
import { branchesAcross } from '../sql/row-set.js';
import { idOf, type Stored } from './intent.js';
import { type Held, referencesTo, referrersOf } from './references.js';
import { type Search, searchAll, TooManyRows } from './search.js';

export type DeleteRule = 'cascade' | 'set null' | 'restrict';

/** Rows whose reference leads to a row that is deleted. */
export interface Referring {
  readonly relation: Relation;
  readonly rows: readonly Stored[];
}

/** All that goes, or changes, with some rows. */
export interface Fallout {
  /** By `idOf`. The unit of work deletes those that have an instance. */
  readonly doomed: Map<string, Stored>;
  /** Those that no foreign key may take along. */
  readonly unkeyed: Stored[];
  readonly cleared: Referring[];
  readonly blocking: Referring[];
}

export interface FalloutOptions {
  /** Whether rows of a class that the database deletes or changes by itself need to be known. */
  follows(entity: Entity): boolean;
  /** Follows MikroORM's own cascades, and makes instances of what they lead to. */
  readonly loads: boolean;
}

/** A database that our migrations did not make has no foreign key for these. */
export function isUnkeyed({ prop }: Relation, { environment }: Scope): boolean {
  const { createForeignKeyConstraints } = environment.database.orm.config.get('schemaGenerator');
  return !!prop?.polymorphic || prop?.createForeignKeyConstraint === false || createForeignKeyConstraints === false;
}

export function deleteRuleOf({ prop, nullable }: Relation, { environment }: Scope): DeleteRule {
  const { defaultDeleteRule } = environment.database.orm.config.get('schemaGenerator');
  const rule = prop?.deleteRule ?? (nullable ? 'set null' : defaultDeleteRule);
  return rule === 'cascade' || rule === 'set null' ? (rule as DeleteRule) : 'restrict';
}

function cascadesRemoval({ prop }: Relation): boolean {
  return !!prop?.orphanRemoval || !!prop?.cascade?.some((kind) => kind === Cascade.REMOVE || kind === Cascade.ALL);
}

type Step = Search & { readonly take: (rows: Stored[]) => void };

/** Follows cascades level by level, with one statement for each level. */
export async function findFallout(scope: Scope, roots: readonly Stored[], options: FalloutOptions): Promise<Fallout> {
  const fallout: Fallout = { doomed: new Map(), unkeyed: [], cleared: [], blocking: [] };
  let next: Stored[] = [];
  const doom = (rows: readonly Stored[]): void => {
    for (const row of rows) {
      const known = fallout.doomed.get(idOf(row));
      if (known && (known.instance || !row.instance)) continue;
      fallout.doomed.set(idOf(row), row);
      next.push(row);
    }
  };

  const cascades = (entity: Entity, loaded: readonly Stored[]): Step[] =>
    [...entity.properties.values()]
      .filter((property): property is Relation => isRelation(property) && cascadesRemoval(property))
      .flatMap((relation) =>
        branchesAcross(relation).map((branch) => {
          const keys = loaded.map(({ key }) => key);
          return { branch, relation, from: entity, keys, hiddenBy: 'nothing', whole: true, lock: 'update', take: doom };
        }),
      );

  const referrers = (held: Held, rows: readonly Stored[]): Step[] => {
    const { relation, holders } = held;
    const [rule, unkeyed] = [deleteRuleOf(relation, scope), isUnkeyed(relation, scope)];
    // A relation that asks for no foreign key and names no rule is left to dangle, as its mapping says.
    const isLoose = rule === 'restrict' && !relation.prop?.polymorphic;
    if (relation.kind === 'many' || isLoose || (!unkeyed && !holders.some((holder) => options.follows(holder))))
      return [];
    const take = (found: Stored[]): void => {
      if (rule !== 'cascade')
        return void (rule === 'set null' ? fallout.cleared : fallout.blocking).push({ relation, rows: found });
      if (unkeyed) for (const row of found) fallout.unkeyed.push(row);
      doom(found);
    };
    return referrersOf(held, rows).map((search) => ({
      ...search,
      lock: rule === 'cascade' ? 'update' : undefined,
      take,
    }));
  };

  doom(roots);
  while (next.length > 0) {
    const steps = [...groupBy(next, (row) => row.entity)].flatMap(([entity, rows]) => [
      ...(options.loads
        ? cascades(
            entity,
            rows.filter((row) => row.instance),
          )
        : []),
      ...referencesTo(scope.model, entity).flatMap((held) => referrers(held, rows)),
    ]);
    next = [];
    const results = await searchAll(scope, steps);
    for (const [index, step] of steps.entries()) step.take(results[index]?.flat() ?? []);
  }
  const surviving = (groups: Referring[]): Referring[] =>
    groups
      .map(({ relation, rows }) => ({ relation, rows: rows.filter((row) => !fallout.doomed.has(idOf(row))) }))
      .filter(({ rows }) => rows.length > 0);
  return { ...fallout, cleared: surviving(fallout.cleared), blocking: surviving(fallout.blocking) };
}

/** Follows every cascade, for change events. Absent when they lead to more rows than can be named. */
export function findWholeFallout(scope: Scope, roots: readonly Stored[], loads: boolean): Promise<Fallout | undefined> {
  return findFallout(scope, roots, { follows: () => true, loads }).catch((error: unknown) => {
    if (error instanceof TooManyRows) return undefined;
    throw error;
  });
}

/** The classes whose rows the database may delete or change along with these. */
export function classesReached(scope: Scope, rows: readonly Stored[]): Entity[] {
  const deleted = new Set(rows.map(({ entity }) => entity));
  const reached = new Set<Entity>();
  for (const entity of deleted) {
    for (const { relation, holders } of referencesTo(scope.model, entity)) {
      const rule = deleteRuleOf(relation, scope);
      if (relation.kind === 'many' || rule === 'restrict') continue;
      for (const holder of holders) {
        reached.add(holder);
        if (rule === 'cascade') deleted.add(holder);
      }
    }
  }
  return [...reached];
}
