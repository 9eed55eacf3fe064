import { Collection, helper, Reference } from '@mikro-orm/core';
import type { EntityManager } from '@mikro-orm/postgresql';
import { isCollection, unwrap, VIEWED } from './instances.js';
import type { Entity } from './storage.js';

type Members = Record<string, unknown>;

/** What to show in place of a related instance. */
type ViewOf = (instance: object) => object;

function collectionView(owner: object, name: string, real: Collection<object>, viewOf: ViewOf): Collection<object> {
  const items = real.getItems(false).map((item) => unwrap(item) as object);
  if (items.every((item) => viewOf(item) === item)) return real;
  const view = new Collection(owner, items.map(viewOf), true);
  view.property = helper(owner).__meta.properties[name as never];
  // Edits are the real collection's, which the unit of work watches.
  const managed = (given: unknown): unknown => (Array.isArray(given) ? given.map(unwrap) : unwrap(given));
  const edits = (['add', 'remove', 'set', 'removeAll'] as const).map((edit) => [
    edit,
    (...given: unknown[]): unknown => Reflect.apply(real[edit], real, given.map(managed)),
  ]);
  return Object.assign(view, Object.fromEntries(edits) as object);
}

function related(owner: object, name: string, value: unknown, viewOf: ViewOf): unknown {
  if (isCollection(value)) return value.isInitialized() ? collectionView(owner, name, value, viewOf) : value;
  const target = unwrap(value);
  const view = typeof target === 'object' && target !== null ? viewOf(target) : target;
  if (view === target) return value;
  return Reference.isReference(value) ? Reference.create(view as object) : view;
}

/**
 * An instance of the same class in which some properties are undefined. It reads and writes the others on the managed
 * instance, which stays whole. MikroORM takes it for a stored row with no changes, so it can be linked to or removed.
 */
export function viewWithout(
  em: EntityManager,
  entity: Entity,
  instance: object,
  hidden: readonly string[],
  viewOf: ViewOf,
): object {
  const view = Object.create(Object.getPrototypeOf(instance) as object) as object;
  const real = instance as Members;
  const masked = hidden.flatMap((name) => [name, entity.properties.get(name)?.prop?.name]);
  const stored = [...entity.properties.values()].flatMap(({ name, prop }) => (prop ? [name, prop.name] : []));
  const relations = entity.meta.relations.map(({ name }) => name as string);
  for (const name of new Set([...Object.keys(instance), ...stored, ...hidden])) {
    const isMasked = masked.includes(name);
    const read = (): unknown => (relations.includes(name) ? related(view, name, real[name], viewOf) : real[name]);
    Object.defineProperty(view, name, {
      get: isMasked ? () => undefined : read,
      set: (value: unknown) => void (real[name] = value),
      enumerable: !isMasked && Object.hasOwn(instance, name),
      configurable: true,
    });
  }
  Object.defineProperties(view, { [VIEWED]: { value: instance }, __gettersDefined: { value: true } });
  const wrapped = Object.assign(helper(view), { __managed: true, __em: em, __onLoadFired: true });
  Object.defineProperty(wrapped, '__originalEntityData', {
    get: () => em.getComparator().prepareEntity(view),
    set: () => undefined,
    configurable: true,
  });
  return view;
}
