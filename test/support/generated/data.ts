import type { EntityManager } from '@mikro-orm/postgresql';
import fc from 'fast-check';
import * as model from './model.js';
import { VALUES } from './types.js';

/** Fills the model with rows whose ids collide between tables, and whose values tie and are often null. */
export async function fillGenerated(em: EntityManager, seed: number, size = 12): Promise<void> {
  const draws = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: size * 100 });
  const pick = <T>(values: readonly T[]) => values[(draws.pop() as number) % values.length] as T;
  const maybe = <T>(values: readonly T[]) => (pick([0, 1, 2]) === 0 ? null : pick(values));
  const ids = Array.from({ length: size }, (_, index) => index + 1);
  const create = (type: unknown, data: object) => em.create(type as never, data as never) as model.Item;

  const labels = VALUES.name.map((id) => create(model.Label, { id, weight: maybe(VALUES.integer) }));
  const owners = ids.slice(0, size / 2).map((id) =>
    em.create(model.Owner, {
      id,
      name: pick(VALUES.text),
      active: maybe(VALUES.boolean),
      balance: maybe(VALUES.decimal),
    }),
  );
  const own = new Map<unknown, () => object>([
    [model.Memo, () => ({ body: maybe(VALUES.text) })],
    [model.Photo, () => ({ bytes: pick(VALUES.integer) })],
    [model.Clip, () => ({ bytes: pick(VALUES.integer) })],
    [model.Panorama, () => ({ bytes: pick(VALUES.integer), degrees: maybe(VALUES.integer) })],
    [model.Card, () => ({ brand: maybe(VALUES.text) })],
    [model.GoldCard, () => ({ brand: maybe(VALUES.text), points: pick(VALUES.integer) })],
    [model.Page, () => ({ title: pick(VALUES.text), archived: pick([false, false, true]) })],
  ]);
  const tables = [
    [model.Memo, model.Photo, model.Panorama, model.Clip],
    [model.Payment, model.Card, model.GoldCard, model.Transfer],
    [model.Page],
  ];
  const items = tables.flatMap((classes) =>
    ids.map((id) => {
      const type = classes[id - 1] ?? pick<unknown>(classes);
      return create(type, {
        id,
        title: maybe(VALUES.text),
        rank: maybe(VALUES.integer),
        at: new Date(pick(VALUES.instant)),
        owner: maybe(owners),
        labels: labels.filter(() => pick([true, false, false])),
        ...own.get(type)?.(),
      });
    }),
  );
  await em.flush();

  for (let id = 1; id <= size * 2; id++) create(model.Note, { id, stars: pick(VALUES.integer), subject: maybe(items) });
  for (const owner of owners) {
    // Any owner may be the boss, so the tree often holds a cycle.
    owner.boss = maybe(owners);
    owner.portrait = maybe(items.filter((item) => item instanceof model.Photo));
  }
  await em.flush();
}
