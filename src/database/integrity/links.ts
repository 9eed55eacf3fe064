import type { EntityProperty } from '@mikro-orm/core';
import { groupBy } from '../../model/maps.js';
import { isOwning } from '../../model/relations.js';
import type { Column, ColumnTest, Entity, Hierarchy, Relation, Route, Table } from '../../model/storage.js';
import { type Held, heldProperties, otherWriters } from './holders.js';
import type { Violation } from './parts.js';

/** Columns that refer to rows of one hierarchy: a to-one, one target of a polymorphic one, or one side of a pivot. */
export interface Link {
  readonly side: 'reference' | 'pivot owner' | 'pivot target';
  readonly table: Table;
  readonly columns: readonly Column[];
  /** The type column of a polymorphic reference or pivot. */
  readonly test: ColumnTest | undefined;
  /** Whether `test` says what `columns` refer to, and not what the pivot's other side does. */
  readonly polymorphic: boolean;
  /** Set when other classes of a single table use the columns in another way. */
  readonly holders: readonly Entity[] | undefined;
  readonly referenced: readonly Column[];
  readonly members: readonly Entity[];
  readonly deleteRule: string | undefined;
  readonly blame: Omit<Violation, 'kind'>;
}

function linksOf({ property, declarer, holders }: Held<Relation>, route: Route): Link[] {
  const prop = property.prop as EntityProperty;
  const { pivot, ownerColumns, targetColumns, ownerTest, members } = route;
  const blame = { entity: declarer.class, properties: [property.name] };
  if (!pivot) {
    const table = ownerColumns[0]?.table as Table;
    const deleteRule = prop.deleteRule ?? (prop.nullable ? 'set null' : undefined);
    const own = { table, columns: ownerColumns, test: ownerTest, polymorphic: !!ownerTest, holders };
    return [{ ...own, side: 'reference', referenced: targetColumns, members, deleteRule, blame }];
  }
  const { table, test } = pivot;
  const shared = { table, test, holders: undefined, deleteRule: prop.deleteRule ?? 'cascade', blame };
  const toMany = !!prop.polymorphTargets;
  return [
    {
      ...shared,
      side: 'pivot owner',
      columns: pivot.ownerColumns,
      polymorphic: !!test && !toMany,
      referenced: ownerColumns,
      members: holders,
    },
    {
      ...shared,
      side: 'pivot target',
      columns: pivot.targetColumns,
      polymorphic: !!test && toMany,
      referenced: targetColumns,
      members,
    },
  ];
}

function isStoredRelation(held: Held): held is Held<Relation> {
  const { kind, prop } = held.property;
  return (kind === 'one' || kind === 'many') && !!prop && isOwning(prop) && prop.persist !== false && !prop.formula;
}

/** Only a discriminator lets a constraint tell whose row it sees. Elsewhere a column admits what any holder does. */
function tellsHoldersApart({ holders }: Link): boolean {
  return holders?.[0]?.hierarchy.inheritance === 'single-table';
}

function merged(links: readonly Link[]): Link {
  const first = links[0] as Link;
  const holders = [...new Set(links.flatMap((link) => link.holders ?? []))];
  const isShared =
    tellsHoldersApart(first) && first.columns.every(({ name }) => otherWriters(holders, name).length > 0);
  return {
    ...first,
    holders: isShared ? holders : undefined,
    members: [...new Set(links.flatMap((link) => link.members))],
  };
}

export function readLinks(hierarchies: readonly Hierarchy[]): Link[] {
  const links = hierarchies
    .flatMap(heldProperties)
    .filter(isStoredRelation)
    .flatMap((held) => held.property.routes.flatMap((route) => linksOf(held, route)))
    .filter(({ members, referenced }) => members.length > 0 && referenced.every(Boolean));
  const identityOf = (link: Link): string =>
    JSON.stringify([
      link.table.sql,
      link.side,
      link.columns.map(({ name }) => name),
      link.test?.value,
      link.referenced[0]?.table.sql,
      tellsHoldersApart(link) && [link.members.map(({ index }) => index), link.deleteRule],
    ]);
  return [...groupBy(links, identityOf).values()].map(merged);
}
