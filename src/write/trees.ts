import type { InputPath } from '../errors/coded-error.js';
import { groupBy } from '../model/maps.js';
import type { Entity, Relation, Route } from '../model/storage.js';
import type { Builder } from '../sql/builder.js';
import { ownerOf } from '../sql/links.js';
import { forTypes, openSource, type Source } from '../sql/source.js';
import type { Stored } from './intent.js';
import { takeTurns } from './locks.js';
import { byKeys } from './search.js';
import type { Write } from './write.js';

/** A row that was given another parent. */
export interface Move {
  readonly relation: Relation;
  readonly row: Stored;
  readonly path: InputPath;
}

/** Whether following the parents of the source's row leads back to it. `union` ends a walk that loops elsewhere. */
function loopsSql({ name, routes }: Relation, start: Source, builder: Builder): string {
  const { ownerColumns, targetColumns } = routes[0] as Route;
  const { family } = start.hierarchy.root;
  const holders = family.filter((entity: Entity) => entity.properties.has(name));
  const step = openSource(family, builder);
  const names = ownerColumns.map((_, index) => `up.p${index}`).join(', ');
  const parent = ownerColumns.map((column) => forTypes(step, holders, column.sql(step.aliasOf)));
  return (
    `exists (with recursive up(${names.replaceAll('up.', '')}) as (select ${ownerColumns.map(ownerOf(start)).join(', ')} ` +
    `union select ${parent.join(', ')} from up join ${step.from} on (${targetColumns.map(ownerOf(step)).join(', ')}) = (${names})) ` +
    `select 1 from up where (${names}) = (${targetColumns.map(ownerOf(start)).join(', ')}))`
  );
}

/** Two moves that are each harmless can make a cycle together, so the writers of a tree check it in turn. */
export async function verifyTrees(write: Write, moves: readonly Move[]): Promise<void> {
  if (moves.length === 0) return;
  await takeTurns(
    write,
    moves.map(({ row, relation }) => [`tree ${row.entity.hierarchy.root.table.sql}`, relation.name]),
  );
  const groups = [...groupBy(moves, ({ row, relation }) => `${row.entity.index} ${relation.name}`).values()];
  const results = await write.search(
    groups.map((group) => {
      const { row, relation } = group[0] as Move;
      const rows = group.map((move) => move.row);
      return { ...byKeys(row.entity, rows), test: (source, builder) => loopsSql(relation, source, builder) };
    }),
  );
  for (const [index, group] of groups.entries()) {
    for (const [place, { path }] of group.entries()) {
      if (results[index]?.[place]?.length) write.faults.fault(path, 'This would make a row its own ancestor.');
    }
  }
}
