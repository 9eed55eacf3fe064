import { isCollection, isLoaded, keyOf, unwrap } from '../model/instances.js';
import { groupBy, remember } from '../model/maps.js';
import type { Entity } from '../model/storage.js';
import { viewWithout } from '../model/views.js';
import type { Guard } from '../request/guard.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { lookUp } from './lookup.js';
import { columnsOnly } from './projection.js';

/** The stored instances that one leads to, by eager relations or by any that happen to be loaded. */
function loadedTargets({ model }: Scope, instance: object): object[] {
  const targets = (model.entityOf(instance)?.meta.relations ?? []).flatMap(({ name }): unknown[] => {
    const value = unwrap((instance as Record<string, unknown>)[name]);
    return isCollection(value) ? (value.isInitialized() ? value.getItems(false).map(unwrap) : []) : [value];
  });
  return targets.filter((target): target is object => isLoaded(target) && !!model.entityOf(target));
}

/** The properties that the viewer may not read, by instance. A rule that depends on the row costs one statement. */
async function hiddenIn(scope: Scope, guard: Guard, instances: Iterable<object>): Promise<Map<object, string[]>> {
  const hidden = new Map<object, string[]>();
  const tests = [...groupBy(instances, (instance) => scope.model.entityOf(instance) as Entity)].map(
    async ([entity, group]) => {
      // MikroORM cannot do without an instance's key.
      const names = guard.hideable(entity).filter((name) => !entity.properties.get(name)?.prop?.primary);
      const rules = await settle(() => groupBy(names, (name) => guard.shows(entity, name)));
      for (const [where, alike] of rules) {
        if (where === true) continue;
        const identities = group.map((instance) => {
          const key = where && keyOf(entity, instance);
          return key ? { hierarchy: entity.hierarchy, key } : undefined;
        });
        const lookup = { where, hiddenBy: 'nothing', projection: () => columnsOnly(() => []) } as const;
        const passed = await lookUp(scope, entity.family, identities, lookup);
        for (const [index, instance] of group.entries())
          if (!passed[index]) remember(hidden, instance, () => []).push(...alike);
      }
    },
  );
  await Promise.all(tests);
  return hidden;
}

/** Instances as a repository gives them: one with a field that the viewer may not read is replaced by a view without it. */
export async function masked(scope: Scope, instances: readonly object[]): Promise<readonly object[]> {
  const { guard, model } = scope;
  if (!guard) return instances;
  const holders = new Map<object, object[]>(instances.map((instance) => [instance, []]));
  for (const holder of holders.keys())
    for (const target of loadedTargets(scope, holder)) remember(holders, target, () => []).push(holder);
  const hidden = await hiddenIn(scope, guard, holders.keys());
  // What leads to a view must be one too.
  for (const instance of hidden.keys())
    for (const holder of holders.get(instance) ?? []) remember(hidden, holder, () => []);

  const views = new Map<object, object>();
  const viewOf = (instance: object): object => {
    const names = hidden.get(instance);
    if (!names) return instance;
    return remember(views, instance, () =>
      viewWithout(scope.em, model.entityOf(instance) as Entity, instance, names, viewOf),
    );
  };
  return instances.map(viewOf);
}
