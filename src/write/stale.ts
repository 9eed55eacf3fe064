import { Collection, helper } from '@mikro-orm/core';
import { isCollection, keyOf } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Scope } from '../request/scope.js';
import type { Members } from './construct.js';
import { idOf, type Stored } from './intent.js';
import { referencesTo } from './references.js';
import { byKeys, searchAll } from './search.js';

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

  /** MikroORM unsets references to what it deleted, and would take that for a change at the next flush. */
  deleted(rows: readonly Stored[]): void {
    const { em, model } = this.scope;
    const ids = new Set(rows.map(idOf));
    const references = [...new Set(rows.map((row) => row.entity))].flatMap((entity) => referencesTo(model, entity));
    for (const { instance, entity } of this.#instances()) {
      const key = keyOf(entity, instance);
      if (key && ids.has(idOf({ entity, key }))) em.getUnitOfWork().getIdentityMap().delete(instance);
      const { __originalEntityData: original, __data: data } = helper(instance);
      for (const { relation, holders } of references) {
        const name = relation.prop?.name as string;
        const wasSet = (original as Members | undefined)?.[name] ?? false;
        if (relation.kind === 'many' || !holders.includes(entity) || wasSet === false || (instance as Members)[name])
          continue;
        (original as Members)[name] = data[name] = null;
      }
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
