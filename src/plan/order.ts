import type { InputPath } from '../errors/coded-error.js';
import type { EmbeddedType } from '../model/model.js';
import type { Entity, MappedOrder, Property, Relation, ScalarProperty } from '../model/storage.js';
import { isNumeric, type SqlType, sqlTypeOf } from '../scalars/sql-type.js';
import type { SortKey, SortValue } from '../sql/sort.js';
import type { InputReader } from './input-reader.js';
import { Subject } from './subject.js';
import { embeddedMember } from './where.js';

export interface Order {
  readonly keys: readonly SortKey[];
  /** The direction of the table and key, which break ties. */
  readonly descending: boolean;
  /** Tells it from every other order. */
  readonly label: string;
}

type Sortable = Pick<SortKey, 'value' | 'type' | 'nullable'>;
type Placing = Omit<MappedOrder, 'path'>;

const DIRECTIONS: Readonly<Record<string, Placing>> = {
  ASC: { descending: false, nullsFirst: false },
  DESC: { descending: true, nullsFirst: true },
  ASC_NULLS_FIRST: { descending: false, nullsFirst: true },
  DESC_NULLS_LAST: { descending: true, nullsFirst: false },
};

const [BIGINT, NUMERIC, DOUBLE, TEXT, INSTANT] = ['bigint', 'numeric', 'float8', 'text', 'timestamptz'].map(
  sqlTypeOf,
) as [SqlType, SqlType, SqlType, SqlType, SqlType];

function commonType(types: readonly SqlType[]): SqlType {
  const [first] = types as [SqlType];
  if (types.every(({ name }) => name === first.name)) return first;
  if (types.every(({ kind }) => kind === 'datetime')) return INSTANT;
  if (!types.every(isNumeric)) return TEXT;
  return types.some(({ kind }) => kind === 'float')
    ? DOUBLE
    : types.some(({ kind }) => kind === 'decimal')
      ? NUMERIC
      : BIGINT;
}

export function isSortable({ column: { type } }: ScalarProperty): boolean {
  return !type.array && type.kind !== 'json' && type.kind !== 'bytes';
}

function ownValue(
  property: Property | undefined,
  type: EmbeddedType | undefined,
  [next, ...rest]: readonly string[],
  isRequired: boolean,
): Sortable | undefined {
  if (property?.kind === 'embedded' && next) {
    return ownValue(...embeddedMember(property, type, next), rest, isRequired && !property.nullable && !property.json);
  }
  if (property?.kind !== 'scalar' || next || !isSortable(property)) return undefined;
  const { column, prop, nullable } = property;
  return {
    value: { kind: 'property', property },
    type: prop.customOrder ? BIGINT : column.type.kind === 'other' ? TEXT : column.type,
    nullable: nullable || !isRequired || !!prop.formula || !!prop.customOrder,
  };
}

/** A mapping may order by a to-one itself, which means its foreign key. */
function relatedValue(
  relation: Relation,
  target: Subject,
  rest: readonly string[],
  reader: InputReader,
): Sortable | undefined {
  if (relation.kind === 'many') {
    return rest.join() === 'count' ? { value: { kind: 'count', relation }, type: BIGINT, nullable: false } : undefined;
  }
  const path = rest.length > 0 ? rest : [relation.targets[0]?.hierarchy.key[0]?.holder ?? ''];
  const inner = sortableAt(target, path, reader);
  return inner && { value: { kind: 'via', relation, value: inner.value }, type: inner.type, nullable: true };
}

/** The value at a path of names, wherever each class keeps it. */
export function sortableAt(
  subject: Subject,
  [name = '', ...rest]: readonly string[],
  reader: InputReader,
): Sortable | undefined {
  const member = subject.member(name);
  if (!member) return undefined;
  reader.requireSearchable(member);
  const embeddedType = !subject.isCode && member.field?.kind === 'embedded' ? member.field.type : undefined;
  const cases: [readonly Entity[], Sortable][] = [];
  for (const [property, entities] of member.storage) {
    // A single table cannot make a subclass's column required, so it may hold nulls whatever the mapping says.
    const { inheritance, root } = (entities[0] as Entity).hierarchy;
    const isRequired = inheritance !== 'single-table' || root.properties.get(property.name) === property;
    const sortable =
      property.kind === 'scalar' || property.kind === 'embedded'
        ? ownValue(property, embeddedType, rest, isRequired)
        : relatedValue(property, subject.targetOf(member), rest, reader);
    if (!sortable) return undefined;
    cases.push([entities, sortable]);
  }
  if (cases.length === 1) return cases[0]?.[1];
  return {
    value: {
      kind: 'byType',
      cases: cases.map(([entities, { value }]): [readonly Entity[], SortValue] => [entities, value]),
    },
    type: commonType(cases.map(([, { type }]) => type)),
    nullable: cases.some(([, { nullable }]) => nullable),
  };
}

function readItem(item: unknown, path: InputPath, reader: InputReader): MappedOrder | undefined {
  const names: string[] = [];
  let value = item;
  while (typeof value !== 'string') {
    const entries = reader.entries([...path, ...names], value).filter(([, member]) => member !== null);
    const [only] = entries;
    if (!only || entries.length > 1) {
      reader.fault([...path, ...names], 'Each orderBy item names one key. List several as [{ a: ASC }, { b: DESC }].');
      return undefined;
    }
    names.push(only[0]);
    value = only[1];
  }
  if (Object.hasOwn(DIRECTIONS, value)) return { path: names, ...(DIRECTIONS[value] as Placing) };
  reader.fault([...path, ...names], `The direction must be one of ${Object.keys(DIRECTIONS).join(', ')}.`);
  return undefined;
}

/** PostgreSQL's planner and our seek predicates both grow faster than the number of keys. */
const MAX_KEYS = 16;

function toOrder(items: readonly MappedOrder[], sortables: readonly Sortable[]): Order {
  return {
    keys: items.map(({ descending, nullsFirst }, index) => ({
      ...(sortables[index] as Sortable),
      descending,
      nullsFirst,
    })),
    descending: items.at(-1)?.descending ?? false,
    label: items.map(({ path, descending, nullsFirst }) => `${path.join('.')} ${+descending}${+nullsFirst}`).join(),
  };
}

const BY_KEY = toOrder([], []);
const BY_POSITION = toOrder(
  [{ path: ['(position)'], descending: false, nullsFirst: false }],
  [{ value: { kind: 'position' }, type: BIGINT, nullable: false }],
);

/** The mapping's own order, unless it would show the viewer something of a field that they may not read. */
function defaultOrder(subject: Subject, relation: Relation | undefined, reader: InputReader): Order {
  const isPositioned =
    relation?.walk ?? relation?.routes.every((route) => route.pivot?.orderColumn && relation.prop?.fixedOrder);
  if (isPositioned && !relation?.order.length) return BY_POSITION;
  const [route, ...others] = relation?.routes ?? [];
  const entity = relation
    ? others.every((other) => other.target === route?.target)
      ? route?.target
      : undefined
    : subject.type?.entity;
  const items = [...(relation?.order ?? []), ...(entity?.order ?? [])];
  if (items.length === 0) return BY_KEY;
  const stored = Subject.ofProperties(subject.model, undefined, relation?.targets ?? subject.members);
  const canRead = (within: Subject, [name = '', ...rest]: readonly string[]): boolean => {
    const member = within.member(name);
    return !member || (reader.canSearch(member) && (rest.length === 0 || canRead(within.targetOf(member), rest)));
  };
  if (!items.every(({ path }) => canRead(stored, path))) return BY_KEY;
  const sortables = items.map(({ path }) => sortableAt(stored, path, reader));
  return toOrder(
    items.filter((_, index) => sortables[index]),
    sortables.filter((sortable) => sortable !== undefined),
  );
}

/** Reads `orderBy`, from GraphQL or from code. */
export function readOrder(
  subject: Subject,
  relation: Relation | undefined,
  input: unknown,
  reader: InputReader,
): Order {
  const given = input === null || input === undefined ? [] : reader.items(['orderBy'], input);
  if (given.length === 0) return defaultOrder(subject, relation, reader);
  if (given.length > MAX_KEYS) reader.fault(['orderBy'], `An order has at most ${MAX_KEYS} keys.`);
  const items: MappedOrder[] = [];
  const sortables: Sortable[] = [];
  for (const [index, value] of given.slice(0, MAX_KEYS).entries()) {
    const item = readItem(value, ['orderBy', index], reader);
    const sortable = item && sortableAt(subject, item.path, reader);
    if (item && !sortable) reader.fault(['orderBy', index, ...item.path], 'Rows cannot be sorted by this.');
    if (!item || !sortable) continue;
    items.push(item);
    sortables.push(sortable);
  }
  return toOrder(items, sortables);
}
