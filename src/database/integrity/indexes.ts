import type { IndexDef } from '@mikro-orm/postgresql';
import { quoteName } from '../../model/columns.js';
import { groupBy } from '../../model/maps.js';
import {
  type Column,
  type Entity,
  type Hierarchy,
  isRelation,
  type MappedOrder,
  type Relation,
  type Route,
  type Table,
} from '../../model/storage.js';
import type { Blueprint } from './blueprint.js';
import { namesOf } from './foreign-keys.js';
import { heldProperties } from './holders.js';
import type { Link } from './links.js';

interface Sorted extends Omit<MappedOrder, 'path'> {
  readonly name: string;
}

/** Rows are found by `equal`, and then wanted in `order`. */
interface Lookup {
  readonly table: Table;
  readonly equal: readonly string[];
  readonly order: readonly Sorted[];
  /** Whether the mapping asks for the order, which is otherwise just that of the key. */
  readonly ordered: boolean;
}

const ascending = (name: string): Sorted => ({ name, descending: false, nullsFirst: false });

function lookup(equal: readonly Column[], order: readonly Sorted[] = [], ordered = false): Lookup {
  const names = namesOf(equal);
  const isNew = ({ name }: Sorted, index: number): boolean =>
    !names.includes(name) && order.findIndex((other) => other.name === name) === index;
  return { table: (equal[0] as Column).table, equal: names, order: order.filter(isNew), ordered };
}

/** The column behind an order's item, where an index can give that order. */
function sortColumn(entity: Entity, { path }: MappedOrder, blueprint: Blueprint): Column | undefined {
  let property = entity.properties.get(path[0] as string);
  for (const name of path.slice(1)) property = property?.kind === 'embedded' ? property.members.get(name) : undefined;
  if (property?.kind !== 'scalar' || property.prop.customOrder || property.column.isInJson) return undefined;
  const { column } = property;
  // An index entry holds about 2,700 bytes, so an index on unbounded text would refuse long values.
  const isBounded = /^(?!text|citext|bytea|json|varchar$|.*])/.test(blueprint.columnOf(column)?.type ?? 'text');
  return isBounded && column.type.kind !== 'other' ? column : undefined;
}

function listLookup(relation: Relation, { target, targetColumns, targetTest }: Route, blueprint: Blueprint): Lookup {
  const equal = [...(targetTest ? [targetTest.column] : []), ...targetColumns];
  const items = [...relation.order, ...target.order];
  const order: Sorted[] = [];
  for (const item of items) {
    const column = sortColumn(target, item, blueprint);
    if (!column || column.table !== equal[0]?.table) return lookup(equal, order, order.length > 0);
    order.push({ ...item, name: column.name });
  }
  const descending = items.at(-1)?.descending ?? false;
  const key = target.hierarchy.key.map(({ value }) => ({
    name: value.column.name,
    descending,
    nullsFirst: descending,
  }));
  return lookup(equal, [...order, ...key], items.length > 0);
}

function lookupsOf(
  relation: Relation,
  route: Route,
  blueprint: Blueprint,
  isPolymorphic: (column: Column) => boolean,
): Lookup[] {
  const { pivot } = route;
  if (!pivot) return relation.kind === 'many' && !relation.walk ? [listLookup(relation, route, blueprint)] : [];
  const position = relation.prop?.fixedOrder && pivot.orderColumn;
  // The type column goes with the side that it describes, so that the other side's index serves every type.
  const [near, far] = [pivot.ownerColumns, pivot.targetColumns].map((side) =>
    pivot.test && isPolymorphic(side[0] as Column) ? [pivot.test.column, ...side] : side,
  ) as [readonly Column[], readonly Column[]];
  return [
    lookup(near, namesOf(position ? [position] : far).map(ascending), !!position),
    lookup(far, namesOf(near).map(ascending)),
  ];
}

function columnsOf({ columnNames, columns }: IndexDef): Sorted[] {
  return columnNames.map((name) => {
    const { sort, nulls } = columns?.find((column) => column.name === name) ?? {};
    const descending = sort?.toUpperCase() === 'DESC';
    return { name, descending, nullsFirst: nulls ? nulls.toUpperCase() === 'FIRST' : descending };
  });
}

/** An index is read forwards or backwards, and its equal columns may come in any order. */
function serves(index: readonly Sorted[], { equal, order, ordered }: Lookup): boolean {
  const [head, tail] = [index.slice(0, equal.length), index.slice(equal.length)];
  if (head.length < equal.length || !head.every(({ name }) => equal.includes(name))) return false;
  // One that lacks only the key is too near to ours to be worth a second.
  const wanted = ordered && tail.length === 0 ? order : order.slice(0, tail.length);
  return [false, true].some((backwards) =>
    wanted.every(({ name, descending, nullsFirst }, place) => {
      const has = tail[place];
      return (
        has?.name === name &&
        (has.descending !== descending) === backwards &&
        (has.nullsFirst !== nullsFirst) === backwards
      );
    }),
  );
}

function sortedSql({ name, descending, nullsFirst }: Sorted): string {
  const nulls = nullsFirst === descending ? '' : ` nulls ${nullsFirst ? 'first' : 'last'}`;
  return `${quoteName(name)}${descending ? ' desc' : ''}${nulls}`;
}

function addMissing(blueprint: Blueprint, table: Table, lookups: readonly Lookup[]): void {
  const stored = blueprint.tableOf(table);
  const mapped = stored?.getIndexes().filter(({ where, expression, type }) => !where && !expression && !type) ?? [];
  const indexes = mapped.map(columnsOf);
  // The longest come first, since one of them may serve a shorter.
  const rank = ({ equal, order }: Lookup): number => equal.length + order.length;
  for (const wanted of lookups.toSorted((a, b) => rank(b) - rank(a))) {
    const columns = [...wanted.equal.map(ascending), ...wanted.order];
    const findsOne = mapped.some(
      ({ unique, columnNames }) => unique && columnNames.every((name) => wanted.equal.includes(name)),
    );
    if (findsOne || indexes.some((index) => serves(index, wanted))) continue;
    if (!columns.every(({ name }) => stored?.hasColumn(name))) continue;
    indexes.push(columns);
    const words = columns.map(({ name }) => name);
    const reads = words.map((name) => ({ table, name }));
    blueprint.addIndex({ role: 'index', table, words, reads }, `(${columns.map(sortedSql).join(', ')})`);
  }
}

/** An index for each list, and for each reference, whose target's deletion would otherwise scan the table. */
export function addIndexes(blueprint: Blueprint, hierarchies: readonly Hierarchy[], links: readonly Link[]): void {
  const isPolymorphic = (column: Column): boolean =>
    links.some((link) => link.polymorphic && link.columns.includes(column));
  const lists = hierarchies
    .flatMap(heldProperties)
    .map(({ property }) => property)
    .filter(isRelation)
    .flatMap((relation) => relation.routes.flatMap((route) => lookupsOf(relation, route, blueprint, isPolymorphic)));
  const references = links
    .filter(({ side }) => side === 'reference')
    .map(({ test, columns }) => lookup([...(test ? [test.column] : []), ...columns]));
  for (const [table, lookups] of groupBy([...lists, ...references], ({ table }) => table))
    addMissing(blueprint, table, lookups);
}
