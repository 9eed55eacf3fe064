import { type ChangeSet, ChangeSetType, type EntityManager, type FlushEventArgs } from '@mikro-orm/core';
import { keyOf } from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import { publicName } from '../model/orm-metadata.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Environment, Scope } from '../request/scope.js';
import { classesReached, findWholeFallout } from './fallout.js';
import { idOf, type RowRef } from './intent.js';

/**
 * A row may be named more than once. `linked` is told of each end of a pivot row that came or went, and `converted` of
 * the old class and then the new. Two kinds have no key: `touched` says only that the class's table was written, and
 * `unnamed` that rows of it changed which were too many to name.
 */
export interface Change extends RowRef {
  readonly kind: 'created' | 'updated' | 'converted' | 'deleted' | 'linked' | 'touched' | 'unnamed';
  /** For `linked`: the relation that was edited. */
  readonly relation?: Relation | undefined;
}

export interface ChangeObserver {
  /** Inside the transaction, after the last flush, if anything changed. */
  beforeCommit?(scope: Scope, changes: readonly Change[]): Promise<void>;
  afterCommit?(scope: Scope, changes: readonly Change[]): void;
}

/** Every change of one transaction, whether the unit of work made it or our own SQL. */
export class Journal {
  readonly changes: Change[] = [];
  readonly #announced = new Set<string>();

  constructor(
    readonly scope: Scope,
    readonly observers: readonly ChangeObserver[],
  ) {}

  record(kind: Change['kind'], rows: readonly RowRef[], relation?: Relation): void {
    for (const { entity, key } of rows) this.changes.push({ kind, entity, key, relation });
  }

  recordTables(kind: 'touched' | 'unnamed', entities: readonly Entity[]): void {
    for (const entity of entities) this.changes.push({ kind, entity, key: [] });
  }

  isAnnounced(row: RowRef): boolean {
    return this.#announced.has(idOf(row));
  }

  /** Before the flush that deletes them, which then need not look for what they take along. */
  deleting(rows: readonly RowRef[]): void {
    for (const row of rows) this.#announced.add(idOf(row));
    this.record('deleted', rows);
  }

  /** After a savepoint is rolled back. */
  truncate(length: number): void {
    this.changes.length = length;
    this.#announced.clear();
  }
}

const observers = new WeakMap<Environment, ChangeObserver[]>();

/** By driver, which each session has to itself and shares with the forks of its entity manager. */
const journals = new WeakMap<object, Journal>();

/** Absent when nobody observes, or outside a transaction. */
export function journalOf(scope: Scope): Journal | undefined {
  return observers.has(scope.environment) ? journals.get(scope.em.getDriver()) : undefined;
}

/** Runs a top-level transaction's work under a journal. */
export async function journalled<T>(
  scope: Scope,
  transact: (beforeCommit: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const watching = observers.get(scope.environment);
  if (!watching?.length) return transact(() => Promise.resolve());
  const journal = new Journal(scope, [...watching]);
  const told = (): readonly ChangeObserver[] => (journal.changes.length > 0 ? journal.observers : []);
  journals.set(scope.em.getDriver(), journal);
  const result = await transact(async () => {
    await scope.em.flush();
    for (const observer of told()) await observer.beforeCommit?.(scope, journal.changes);
  }).finally(() => journals.delete(scope.em.getDriver()));
  for (const observer of told()) observer.afterCommit?.(scope, journal.changes);
  return result;
}

function rowsOf(model: Model, instances: readonly object[]): RowRef[] {
  return instances.flatMap((instance) => {
    const entity = model.entityOf(instance);
    const key = entity && keyOf(entity, instance);
    return entity && key ? [{ entity, key }] : [];
  });
}

const ofTypes = (changeSets: readonly ChangeSet<object>[], ...types: ChangeSetType[]): object[] =>
  changeSets.filter(({ type }) => types.includes(type)).map(({ entity }) => entity);

/** Keys are known only after a flush, and what a collection lost only before it. */
class FlushWatcher {
  readonly #links = new WeakMap<EntityManager, { relation: Relation | undefined; ends: object[] }[]>();

  async onFlush({ em, uow }: FlushEventArgs): Promise<void> {
    const journal = journals.get(em.getDriver());
    if (!journal) return;
    const { model } = journal.scope;
    const pivots = uow.getCollectionUpdates().filter(({ property }) => property.kind === 'm:n');
    const links = pivots.map((collection) => {
      const owner = collection.owner as object;
      const [now, before] = [new Set<object>(collection.getItems(false)), new Set<object>(collection.getSnapshot())];
      const changed = [...now, ...before].filter((item) => now.has(item) !== before.has(item));
      const relation = model.entityOf(owner)?.properties.get(publicName(collection.property)) as Relation | undefined;
      return { relation, ends: [owner, ...changed] };
    });
    this.#links.set(em, links);
    const doomed = ofTypes(uow.getChangeSets(), ChangeSetType.DELETE, ChangeSetType.DELETE_EARLY);
    const rows = rowsOf(model, doomed).filter((row) => !journal.isAnnounced(row));
    if (rows.length === 0) return;
    const fallout = await findWholeFallout(journal.scope, rows, false);
    journal.deleting(fallout ? [...fallout.doomed.values()] : rows);
    for (const cleared of fallout?.cleared ?? []) journal.record('updated', cleared.rows);
    if (!fallout) journal.recordTables('unnamed', classesReached(journal.scope, rows));
  }

  afterFlush({ em, uow }: FlushEventArgs): void {
    const journal = journals.get(em.getDriver());
    if (!journal) return;
    const { model } = journal.scope;
    const changeSets = uow.getChangeSets();
    journal.record('created', rowsOf(model, ofTypes(changeSets, ChangeSetType.CREATE)));
    journal.record('updated', rowsOf(model, ofTypes(changeSets, ChangeSetType.UPDATE, ChangeSetType.UPDATE_EARLY)));
    // A change of unique properties alone is kept apart from the change sets.
    journal.record(
      'updated',
      rowsOf(
        model,
        [...uow.getExtraUpdates()].map(([instance]) => instance),
      ),
    );
    for (const { relation, ends } of this.#links.get(em) ?? []) journal.record('linked', rowsOf(model, ends), relation);
  }
}

const watched = new WeakSet<object>();

/** Tells `observer` of every change in each mutation and repository write. Until someone asks, nothing is tracked. */
export function observeChanges(environment: Environment, observer: ChangeObserver): void {
  remember(observers, environment, () => []).push(observer);
  const { orm } = environment.database;
  if (watched.has(orm)) return;
  watched.add(orm);
  orm.em.getEventManager().registerSubscriber(new FlushWatcher());
}
