import { Collection, type EntityProperty, helper } from '@mikro-orm/core';
import { isCollection, keyOf, unwrap } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Scope } from '../request/scope.js';
import type { Members } from './construct.js';
import { idOf, type Stored } from './intent.js';
import { byKeys, searchAll } from './search.js';

function letGo(instance: Members, prop: EntityProperty, gone: ReadonlySet<unknown>): void {
  const value = unwrap(instance[prop.name]);
  if (isCollection(value)) {
    for (const item of value.getItems(false)) if (gone.has(item)) value.removeWithoutPropagation(item);
    return;
  }
  const { __originalEntityData: original, __data: data } = helper(instance);
  const wasSet = ((original as Members | undefined)?.[prop.name] ?? null) !== null;
  if (prop.primary || prop.embedded || !(gone.has(value) || (value === undefined && wasSet))) return;
  data[prop.name] = null;
  if (instance[prop.name] !== null) instance[prop.name] = null;
  if (wasSet) (original as Members)[prop.name] = null;
}

/** Brings the entity manager up to date with what SQL changed behind its back, for user code that holds instances. */
export class StaleInstances {
  readonly #rows = new Set<string>();
  readonly #relations = new Set<Relation>();

  constructor(private readonly scope: Scope) {}

  rows(rows: readonly Stored[]): void {
    for (const row of rows) this.#rows.add(idOf(row));
  }

  /** Either side stands for both. */
  links(relation: Relation): void {
    for (const side of [relation, ...relation.inverseOf]) this.#relations.add(side);
  }

  /**
   * Lets go of deleted rows, before any further flush. MikroORM misses references to a subclass's instance, and would
   * insert it again; those that it does unset, it would take for a change.
   */
  deleted(rows: readonly Stored[]): void {
    const ids = new Set(rows.map(idOf));
    const gone = new Set<unknown>(rows.flatMap(({ instance }) => instance ?? []));
    const held = this.#instances();
    for (const { instance, entity } of held) {
      const key = keyOf(entity, instance);
      const owners = entity.meta.getPrimaryProps().map(({ name }) => unwrap((instance as Members)[name]));
      if (!(key && ids.has(idOf({ entity, key }))) && !owners.some((owner) => gone.has(owner))) continue;
      gone.add(instance);
      this.scope.em.getUnitOfWork().getIdentityMap().delete(instance);
    }
    for (const { instance, entity } of held) {
      if (!gone.has(instance)) for (const prop of entity.meta.relations) letGo(instance as Members, prop, gone);
    }
  }

  /** After the last flush. */
  async refresh(): Promise<void> {
    if (this.#rows.size === 0 && this.#relations.size === 0) return;
    const changed: Stored[] = [];
    for (const { instance, entity } of this.#instances()) {
      const key = this.#rows.size > 0 && helper(instance).isInitialized() ? keyOf(entity, instance) : undefined;
      if (key && this.#rows.has(idOf({ entity, key }))) changed.push({ entity, key });
      for (const property of entity.properties.values()) {
        if (property.kind !== 'many' || !property.prop) continue;
        const collection = (instance as Members)[property.prop.name];
        const isStale = [property, ...property.inverseOf].some((side) => this.#relations.has(side));
        if (isStale && isCollection(collection) && collection.isInitialized()) {
          Collection.create(instance, property.prop.name as never, undefined, false);
        }
      }
    }
    const searches = [...groupBy(changed, (row) => row.entity)].map(([entity, rows]) => ({
      ...byKeys(entity, rows),
      whole: true,
    }));
    await searchAll(this.scope, searches);
  }

  #instances(): { instance: object; entity: Entity }[] {
    const { em, model } = this.scope;
    return [...em.getUnitOfWork().getIdentityMap()].flatMap((instance: object) => {
      const entity = model.entityOf(instance);
      return entity ? [{ instance, entity }] : [];
    });
  }
}
