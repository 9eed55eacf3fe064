import type { InputPath } from '../errors/coded-error.js';
import type { ScalarProperty } from '../model/storage.js';
import { checkText, parseDecimal } from '../scalars/parse-values.js';
import { ValueError } from '../scalars/value-error.js';
import { and, type Condition, not, type Operator } from '../sql/condition.js';
import { type InputObject, InputReader } from './input-reader.js';

export const EQUALITY = ['eq', 'neq', 'in', 'notIn'] as const;
export const ORDERING = ['lt', 'lte', 'gt', 'gte'] as const;
export const SEARCH = ['contains', 'startsWith', 'endsWith'] as const;
const OF_LISTS = ['eq', 'neq', 'has', 'hasSome', 'hasEvery', 'isEmpty'];
const OF_JSON = ['eq', 'neq', 'contains'];
const OF_VALUES: readonly string[] = [...EQUALITY, ...ORDERING, ...SEARCH];

const POSITIVE: Readonly<Record<string, Operator>> = { neq: 'eq', notIn: 'in', has: 'hasSome' };

/** A part of a value is not itself a value, so a custom type may refuse it; it is then searched for as given. */
function searchText(property: ScalarProperty, value: unknown): string {
  try {
    if (property.converted && !property.column.readSql) return property.write(value) || checkText(String(value));
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
  }
  return checkText(String(value));
}

/** An interface, or a `@Field`, may serve an integer column as a `Float` or `Decimal`. */
function operandText(property: ScalarProperty, value: unknown): string {
  const { column, converted, list, prop } = property;
  const isWhole = !converted && !list && !prop.primary && ['integer', 'bigint'].includes(column.type.kind);
  return isWhole && /[.e]/.test(String(value)) ? parseDecimal(value) : property.write(value);
}

function readOperator(
  property: ScalarProperty,
  name: string,
  value: unknown,
  insensitive: boolean,
  path: InputPath,
  reader: InputReader,
): Condition {
  const { column, list } = property;
  if (name === 'isNull') return value ? { kind: 'null', column } : not({ kind: 'null', column });
  const isJson = column.type.kind === 'json';
  if (!(list ? OF_LISTS : isJson ? OF_JSON : OF_VALUES).includes(name)) {
    reader.fault(path, 'This is not an operator of that field.');
    return false;
  }
  if (name === 'isEmpty') {
    const isEmpty: Condition = { kind: 'compare', column, operator: 'isEmpty', values: [] };
    return value ? isEmpty : not(isEmpty);
  }
  const operator = POSITIVE[name] ?? (name as Operator);
  const isSearch = !isJson && (SEARCH as readonly string[]).includes(name);
  const text = (item: unknown, at: InputPath): string =>
    reader.attempt(at, () => (isSearch ? searchText(property, item) : operandText(property, item))) ?? '';
  const takesList = operator === 'in' || (list && name !== 'has');
  const values = takesList
    ? reader.items(path, value).map((item, index) => text(item, [...path, index]))
    : [text(value, path)];
  const condition: Condition =
    operator === 'in' && values.length === 0 ? false : { kind: 'compare', column, operator, values, insensitive };
  return name === 'neq' || name === 'notIn' ? not(condition) : condition;
}

function canHold(property: ScalarProperty, value: unknown): boolean {
  return new InputReader(undefined).attempt([], () => property.write(value)) !== undefined;
}

/** Reads `{ eq: …, lt: … }`. With `isOneOfSeveral`, a value that this column cannot hold is meant for another table. */
export function readComparisons(
  property: ScalarProperty,
  input: unknown,
  path: InputPath,
  reader: InputReader,
  isOneOfSeveral = false,
): Condition {
  const insensitive = (input as InputObject).mode === 'INSENSITIVE';
  const conditions = reader.entries(path, input).map(([name, value]) => {
    if (name === 'mode') return true;
    const hasGap = reader.isTrusted && Array.isArray(value) && value.some((item) => (item ?? null) === null);
    if (value !== null && !hasGap) {
      const isSifted = isOneOfSeveral && OF_VALUES.includes(name);
      if (isSifted && !Array.isArray(value) && !canHold(property, value)) return name === 'neq';
      const held = isSifted && Array.isArray(value) ? value.filter((item) => canHold(property, item)) : value;
      return readOperator(property, name, held, insensitive, [...path, name], reader);
    }
    return reader.nullCondition(
      [...path, name],
      `${name} cannot be null. Use isNull to test for null, or leave the condition out.`,
    );
  });
  return and(conditions);
}
