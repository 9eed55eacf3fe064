import { quoteName } from '../model/columns.js';
import type { Entity, Pivot, Relation, Route } from '../model/storage.js';
import type { Stored } from './intent.js';
import { deleteSql, insertSql, keyAt } from './pivots.js';
import { ownPivotsOf } from './references.js';
import type { Write } from './write.js';

/** Where a class keeps links that another does not keep there, and where that one keeps them instead. */
export interface PivotLeft {
  readonly relation: Relation;
  readonly route: Route;
  readonly heir: Route | undefined;
}

/** MikroORM gives each table-per-type subclass a pivot of its own for a many-to-many that it inherits. */
export function pivotsLeft(from: Entity, to: Entity): PivotLeft[] {
  const kept = ownPivotsOf(to);
  const isSame = ({ pivot }: Route, { pivot: other }: Route): boolean =>
    pivot?.table === other?.table && pivot?.test?.value === other?.test?.value;
  return ownPivotsOf(from).flatMap((relation) =>
    relation.routes
      .filter((route) => !kept.some(({ routes }) => routes.some((other) => isSame(route, other))))
      .map((route) => {
        const { routes = [] } = kept.find(({ name }) => name === relation.name) ?? {};
        const heir = routes.find(({ members }) => route.members.every((member) => members.includes(member)));
        return { relation, route, heir };
      }),
  );
}

/** Takes a row's links out of the old pivots before `change`, and puts them into the new ones afterwards. */
export async function withLinksMoved(
  write: Write,
  row: Stored,
  pivots: readonly PivotLeft[],
  change: () => Promise<void>,
): Promise<void> {
  const taken = [];
  for (const { relation, route, heir } of pivots) {
    const pivot = route.pivot as Pivot;
    const [order, ...names] = [pivot.orderColumn ?? pivot.targetColumns[0], ...pivot.targetColumns].map((column) =>
      quoteName(column?.name ?? ''),
    );
    const targets = await write.run((builder) => {
      const deletion = deleteSql(pivot, pivot.ownerColumns, [keyAt(route.ownerColumns, row)], builder);
      return `with gone as (${deletion} returning t.*) select ${names.map((name) => `${name}::text`).join(', ')} from gone order by gone.${order}`;
    });
    write.stale.links(relation);
    if (heir && targets.length > 0) taken.push({ heir, targets });
  }
  await change();
  for (const { heir, targets } of taken) {
    const pivot = heir.pivot as Pivot;
    const keys = targets.map((target) => [...keyAt(heir.ownerColumns, row), ...target]);
    await write.run((builder) => insertSql(pivot, [...pivot.ownerColumns, ...pivot.targetColumns], keys, builder));
  }
}
