import type { Faults } from '../model/faults.js';
import type { Entity } from '../model/storage.js';
import type { Environment } from '../request/scope.js';

/** The `cache` setting as the maximum age of each concrete class. Where several entries cover one, the least counts. */
export function maxAgesOf({ model, config, database }: Environment, faults: Faults): Map<Entity, number> {
  const ages = new Map<Entity, number>();
  for (const [name, { maxAge }] of Object.entries(config.cache)) {
    const types = model.types.filter((type) => type.name === name || type.noun?.singular === name);
    if (types.length === 0) faults.add(`cache.${name}`, 'no type has that name.', 'Use the name that GraphQL shows.');
    for (const member of types.flatMap(({ members }) => members))
      ages.set(member, Math.min(maxAge, ages.get(member) ?? Infinity));
  }
  if (ages.size > 0 && !config.changeEvents) {
    faults.add('cache', 'with changeEvents off, no write would clear it.', 'Remove one of the two settings.');
  }
  if (ages.size > 0 && database.orm.config.get('onReserveConnection')) {
    faults.add(
      'cache',
      'orm.onReserveConnection can give one statement different rows for different viewers.',
      'Remove one of the two settings.',
    );
  }
  return ages;
}
