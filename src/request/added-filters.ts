import type { EntityManager } from '@mikro-orm/postgresql';

const watched = new WeakSet<EntityManager>();
const owners = new WeakSet<object>();

/** An entity manager does not tell which filters `addFilter` gave it, so the calls are noted, against its owner. */
export function watchAddedFilters(em: EntityManager, owner: object): EntityManager {
  if (watched.has(em)) return em;
  watched.add(em);
  const add = em.addFilter.bind(em);
  em.addFilter = (options) => {
    owners.add(owner);
    add(options);
  };
  return em;
}

export function hasAddedFilters(owner: object): boolean {
  return owners.has(owner);
}
