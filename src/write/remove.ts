import { groupBy } from '../model/maps.js';
import type { Entity, Relation, Route } from '../model/storage.js';
import { clearReferences, deleteByKey } from './direct.js';
import { classesReached, deleteRuleOf, findFallout, findWholeFallout, isUnkeyed } from './fallout.js';
import type { Stored } from './intent.js';
import { describeMember } from './naming.js';
import { dropLinks } from './pivots.js';
import { ownPivotsOf, referencesTo } from './references.js';
import { stillReferred } from './database-errors.js';
import type { Write } from './write.js';

/** Whether a deletion that the database makes by itself could leave us something to do. */
function matters(write: Write, entity: Entity, seen = new Set<Entity>()): boolean {
  const { scope, model } = write;
  if (seen.has(entity)) return false;
  seen.add(entity);
  if (write.sizes.counts(entity) || ownPivotsOf(entity).some((relation) => isUnkeyed(relation, scope))) return true;
  return referencesTo(model, entity).some(
    ({ relation, holders }) =>
      isUnkeyed(relation, scope) ||
      (relation.kind === 'one' &&
        deleteRuleOf(relation, scope) === 'cascade' &&
        holders.some((holder) => matters(write, holder, seen))),
  );
}

/** Pivot rows that no foreign key may take along. */
async function dropUnkeyedLinks(write: Write, rows: readonly Stored[]): Promise<void> {
  const ends = [...groupBy(rows, (row) => row.entity)].flatMap(([entity, group]) => {
    const endsOf = (
      relation: Relation,
      end: 'ownerColumns' | 'targetColumns',
    ): { route: Route; end: typeof end; group: Stored[] }[] =>
      relation.routes
        .filter(
          (route) =>
            route.pivot &&
            isUnkeyed(relation, write.scope) &&
            (end === 'ownerColumns' || route.members.includes(entity)),
        )
        .map((route) => ({ route, end, group }));
    return [
      ...ownPivotsOf(entity).flatMap((relation) => endsOf(relation, 'ownerColumns')),
      ...referencesTo(write.model, entity).flatMap(({ relation }) => endsOf(relation, 'targetColumns')),
    ];
  });
  const alike = groupBy(ends, ({ route: { pivot }, end }) =>
    JSON.stringify([pivot?.table.sql, pivot?.[end][0]?.name, pivot?.test?.value]),
  );
  for (const same of alike.values()) {
    const { route, end } = same[0] as (typeof same)[number];
    await dropLinks(
      write,
      route,
      end,
      same.flatMap(({ group }) => group),
    );
  }
}

/** Deletes rows that were read whole and locked, and what cascades from them, to which no rule applies. */
export async function destroyRows(write: Write, rows: readonly Stored[]): Promise<void> {
  if (write.faults.any || rows.length === 0) return;
  const { scope, model, journal } = write;
  await write.flush();
  const whole = journal && (await findWholeFallout(scope, rows, true));
  const { doomed, unkeyed, cleared, blocking } =
    whole ?? (await findFallout(scope, rows, { follows: (entity) => matters(write, entity), loads: true }));
  const [blocker] = blocking;
  if (blocker) throw stillReferred(describeMember(model, (blocker.rows[0] as Stored).entity, blocker.relation.name));
  const all = [...doomed.values()];
  await write.sizes.membersChanging(all);
  journal?.deleting(all);
  if (!whole) journal?.recordTables('unnamed', classesReached(scope, all));
  for (const [relation, groups] of groupBy(cleared, (group) => group.relation)) {
    const referring = groups.flatMap((group) => group.rows);
    if (isUnkeyed(relation, scope)) await clearReferences(write, relation, referring);
    else journal?.record('updated', referring);
  }
  for (const { instance } of all) if (instance) scope.em.remove(instance);
  await write.flush();
  write.stale.deleted(all);
  await deleteByKey(
    write,
    unkeyed.filter((row) => !row.instance),
  );
  await dropUnkeyedLinks(write, all);
  write.finder.forget();
}

export async function deleteRows(write: Write, rows: readonly Stored[]): Promise<void> {
  if (write.faults.any) return;
  await write.permissions.before(rows.map((row) => ({ row, right: 'delete' })));
  await destroyRows(write, rows);
}
