import type { EntityManager, MikroORM } from '@mikro-orm/postgresql';
import { remember } from '../model/maps.js';
import { activeFilters, filterCondition, ormCondition, type OrmSql } from '../model/orm-conditions.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Condition } from '../sql/condition.js';
import { watchAddedFilters } from './added-filters.js';
import { Answers } from './pending.js';

interface FilterUse {
  readonly isDeclared: boolean;
  readonly isConstant: boolean;
}

interface Asker {
  readonly em: EntityManager;
  readonly hasAddedFilters: boolean;
  /** Works out an answer that holds for this request alone. */
  answer<T>(key: unknown, work: () => T | PromiseLike<T>): T;
}

function toCondition(sql: OrmSql | undefined): Condition {
  return sql ? { kind: 'orm', sql } : true;
}

/** MikroORM's default `@Filter`s and relations' `where`, as conditions. Constant ones are translated once. */
export class DefaultFilters {
  readonly #uses = new Map<Entity, Map<unknown, FilterUse>>();
  readonly #constants = new Answers();

  constructor(private readonly orm: MikroORM) {
    watchAddedFilters(orm.em, orm);
  }

  canHide(base: Entity, relation: Relation | undefined): boolean {
    return this.#useOf(base, relation).isDeclared || !!relation?.where;
  }

  of(base: Entity, relation: Relation | undefined, asker: Asker): Condition {
    const use = this.#useOf(base, relation);
    if (!use.isDeclared && !asker.hasAddedFilters) return true;
    const isConstant = use.isConstant && !asker.hasAddedFilters;
    const translate = (em: EntityManager): Promise<Condition> =>
      filterCondition(em, base, relation?.filters, isConstant).then(toCondition);
    return isConstant
      ? this.#constants.get(use, () => translate(this.orm.em.fork()))
      : asker.answer(use, () => translate(asker.em));
  }

  ofMapping(base: Entity, { where }: Relation): Condition {
    return !where || this.#constants.get(where, () => toCondition(ormCondition(this.orm.em.fork(), base, where, true)));
  }

  #useOf(base: Entity, relation: Relation | undefined): FilterUse {
    const uses = remember(this.#uses, base, () => new Map<unknown, FilterUse>());
    return remember(uses, relation?.filters, () => {
      const filters = activeFilters(this.orm, base, relation?.filters);
      return { isDeclared: filters.length > 0, isConstant: filters.every(({ cond }) => typeof cond !== 'function') };
    });
  }
}
