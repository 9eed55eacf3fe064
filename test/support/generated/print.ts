import type { Choice, List, Navigation } from './operations.js';
import { typeInfo } from './types.js';

const ENUM_VALUE = /^(INSENSITIVE|ASC|DESC|ASC_NULLS_FIRST|DESC_NULLS_LAST)$/;

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value === 'object' && value !== null) return `{ ${members(value)} }`;
  return typeof value === 'string' && ENUM_VALUE.test(value) ? value : JSON.stringify(value);
}

function members(object: object): string {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${literal(value)}`)
    .join(', ');
}

/** `(where: …, first: …)`, or nothing. */
export function printArguments({ where, only, orderBy, maxDepth }: Choice, others: object): string {
  const order = orderBy?.map(({ path, direction }) =>
    path.reduceRight<unknown>((inner, name) => ({ [name]: inner }), direction),
  );
  const all = `${members({ where, orderBy: order, maxDepth, ...others })} ${only ? `only: [${only.join(', ')}]` : ''}`;
  return all.trim() && `(${all})`;
}

/** The fields of a type that have a `min` and `max`, and those that have a `sum` and `avg` too. */
export function measuredFields(type: string) {
  const ofKinds = (...kinds: string[]) =>
    Object.entries(typeInfo(type).scalars).flatMap(([name, kind]) => (kinds.includes(kind) ? [name] : []));
  return { ordered: ofKinds('integer', 'decimal', 'text', 'instant'), numeric: ofKinds('integer') };
}

function printRow({ type, follow }: Navigation): string {
  const navigations = follow.map(
    (next, index) => `f${index}: ${'page' in next ? printList(next) : next.field + printRow(next)}`,
  );
  return `{ __typename ${Object.keys(typeInfo(type).scalars).join(' ')} ${navigations.join(' ')} }`;
}

function printList(list: List): string {
  const { ordered, numeric } = measuredFields(list.type);
  const [extremes, sums] = [ordered.join(' '), numeric.join(' ')];
  const aggregates = `min { ${extremes} } max { ${extremes} } ${sums && `sum { ${sums} } avg { ${sums} }`}`;
  const summary = list.summary ? `totalCount countByType { type count } aggregate { ${aggregates} }` : '';
  const more = list.page.last === undefined ? 'hasNextPage' : 'hasPreviousPage';
  return `${list.field}${printArguments(list, list.page)} { nodes ${printRow(list)} pageInfo { more: ${more} } ${summary} }`;
}

/** Its result is under the key `list`. */
export function printQuery(list: List): string {
  return `{ list: ${printList(list)} }`;
}

/** How many stored relations stand behind a field. Each table-per-type class has its own links to labels. */
function relationsBehind(type: string, field: string): number {
  const { members } = typeInfo(type);
  if (field === 'labels' && /Payment|Card/.test(type)) return members.length;
  if (type !== 'Item') return 1;
  return field === 'labels' ? 6 : 3;
}

/** One statement for each relation or count that is selected. */
export function statementBudget(navigation: Navigation, relations = 1): number {
  const own = 'summary' in navigation && navigation.summary ? 2 : 1;
  const below = navigation.follow.map((next) => statementBudget(next, relationsBehind(navigation.type, next.field)));
  return own * relations + below.reduce((sum, count) => sum + count, 0);
}
