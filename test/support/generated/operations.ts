import fc from 'fast-check';
import { type Kind, typeInfo, TYPES, VALUES } from './types.js';

export type Filter = Record<string, unknown>;
export type Direction = 'ASC' | 'DESC' | 'ASC_NULLS_FIRST' | 'DESC_NULLS_LAST';

export interface SortItem {
  readonly path: readonly string[];
  readonly direction: Direction;
}

/** The arguments that choose a list's rows and their order. */
export interface Choice {
  readonly where?: Filter;
  readonly only?: readonly string[];
  readonly orderBy?: readonly SortItem[];
  readonly maxDepth?: number;
}

/** A connection field. Every scalar of its rows is selected, and the navigations in `follow`. */
export interface List extends Choice {
  readonly field: string;
  readonly type: string;
  readonly page: { readonly first?: number; readonly last?: number; readonly offset?: number };
  readonly summary: boolean;
  readonly follow: readonly Navigation[];
}

export interface One {
  readonly field: string;
  readonly type: string;
  readonly follow: readonly Navigation[];
}

export type Navigation = List | One;

const memo = new Map<string, fc.Arbitrary<unknown>>();

function once<T>(key: string, make: () => fc.Arbitrary<T>) {
  if (!memo.has(key)) memo.set(key, make());
  return memo.get(key) as fc.Arbitrary<T>;
}

const keyed = <T>(key: string, value: fc.Arbitrary<T>) => value.map((made): Filter => ({ [key]: made }));
const merged = (parts: fc.Arbitrary<Filter>[], minLength: number) =>
  fc.array(fc.oneof(...parts), { minLength, maxLength: 2 }).map((all) => Object.assign({}, ...all) as Filter);
const sometimes = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });

function comparisons(kind: Kind) {
  const value = fc.constantFrom<unknown>(...VALUES[kind]);
  const equality = [
    ...['eq', 'neq'].map((name) => keyed(name, value)),
    ...['in', 'notIn'].map((name) => keyed(name, fc.array(value, { maxLength: 3 }))),
    keyed('isNull', fc.boolean()),
  ];
  const ordering = kind === 'boolean' ? [] : ['lt', 'lte', 'gt', 'gte'].map((name) => keyed(name, value));
  if (kind !== 'text') return merged([...equality, ...ordering], 1);
  const part = fc.constantFrom('', '%', '_', 'b', 'B', 'aB', 'b_', '\\', '1');
  const search = ['contains', 'startsWith', 'endsWith'].map((name) => keyed(name, part));
  return fc.oneof(
    merged([...equality, ...ordering, ...search], 1),
    merged([...equality, ...search, keyed('eq', part)], 1).map((filter) => ({ ...filter, mode: 'INSENSITIVE' })),
  );
}

export function filters(type: string, depth = 3): fc.Arbitrary<Filter> {
  return once(`where ${type} ${depth}`, () => {
    const { scalars, toOne, toMany, subtypes } = typeInfo(type);
    const own = fc.oneof(...Object.entries(scalars).map(([name, kind]) => keyed(name, comparisons(kind))));
    if (depth === 0) return merged([own], 0);
    const inner = (other: string) => filters(other, depth - 1);
    const quantified = (other: string) =>
      merged(
        ['some', 'every', 'none'].map((name) => keyed(name, inner(other))),
        1,
      );
    const groups = [
      [own],
      [
        keyed('not', inner(type)),
        ...['and', 'or', 'or'].map((name) => keyed(name, fc.array(inner(type), { maxLength: 3 }))),
      ],
      [
        ...Object.entries(toOne).map(([name, target]) => keyed(name, inner(target))),
        ...Object.entries(toMany).map(([name, target]) => keyed(name, quantified(target))),
      ],
      subtypes.map((subtype) => keyed(`as${subtype}`, inner(subtype))),
    ];
    const member = fc.oneof(...groups.filter((group) => group.length > 0).map((group) => fc.oneof(...group)));
    return fc.oneof({ arbitrary: member, weight: 3 }, merged([member], 0));
  });
}

function sortPaths(type: string, depth: number): fc.Arbitrary<string[]> {
  const { scalars, toOne, toMany } = typeInfo(type);
  return fc.oneof(
    { arbitrary: fc.constantFrom(...Object.keys(scalars).map((name) => [name])), weight: 4 },
    ...(Object.keys(toMany).length > 0 ? [fc.constantFrom(...Object.keys(toMany).map((name) => [name, 'count']))] : []),
    ...Object.entries(depth > 0 ? toOne : {}).map(([name, target]) =>
      sortPaths(target, depth - 1).map((path) => [name, ...path]),
    ),
  );
}

export function choices(type: string, field = '', depth = 2): fc.Arbitrary<Choice> {
  const { subtypes } = typeInfo(type);
  const direction = fc.constantFrom<Direction>('ASC', 'DESC', 'ASC_NULLS_FIRST', 'DESC_NULLS_LAST');
  return fc.record({
    where: sometimes(filters(type, depth)),
    only: sometimes(sometimes(fc.array(fc.constantFrom(type, ...subtypes), { maxLength: 4 }))),
    orderBy: fc.array(fc.record({ path: sortPaths(type, 2), direction }), { maxLength: 3 }),
    maxDepth: field === 'descendants' ? sometimes(fc.nat(3)) : fc.constant(undefined),
  });
}

function navigations(type: string, depth: number): fc.Arbitrary<Navigation[]> {
  return once(`follow ${type} ${depth}`, () => {
    if (depth === 0) return fc.constant([]);
    const { toOne, toMany } = typeInfo(type);
    const all = [
      ...Object.entries(toOne).map(([field, target]) =>
        navigations(target, depth - 1).map((follow): Navigation => ({ field, type: target, follow })),
      ),
      ...Object.entries(toMany).map(([field, target]) => lists(field, target, depth - 1, 1)),
    ];
    return fc.array(fc.oneof(...all), { maxLength: 2 });
  });
}

function lists(field: string, type: string, depth: number, filterDepth: number): fc.Arbitrary<List> {
  const size = fc.integer({ min: 0, max: 9 });
  const offset = sometimes(fc.nat(3));
  const page = fc.oneof(fc.constant({}), fc.record({ first: size, offset }), fc.record({ last: size, offset }));
  return fc
    .tuple(choices(type, field, filterDepth), page, fc.boolean(), navigations(type, depth))
    .map(([choice, page, summary, follow]) => ({ ...choice, field, type, page, summary, follow }));
}

/** A type with a root list. Those that mix classes or have many relations come up most. */
export const listedTypes = fc.oneof(
  fc.constantFrom('Item', 'Item', 'Owner', 'Owner', 'Asset', 'AnyPayment', 'Label', 'Note'),
  fc.constantFrom(...Object.keys(TYPES).filter((name) => typeInfo(name).plural)),
);

/** Root lists, with navigations to this depth. `printQuery` makes one an operation, and `Reference` answers it. */
export function rootLists(depth = 2): fc.Arbitrary<List> {
  return listedTypes.chain((type) =>
    once(`root ${type} ${depth}`, () => lists(typeInfo(type).plural as string, type, depth, 3)),
  );
}
