import { arrayText } from '../scalars/column-text.js';
import { asText, type Builder } from './builder.js';
import type { Comparison } from './condition.js';
import type { Source } from './source.js';

const SYMBOLS = { eq: '=', lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;

function likePattern(operator: 'contains' | 'startsWith' | 'endsWith', text: string): string {
  const literal = text.replace(/[\\%_]/g, '\\$&');
  return `${operator === 'startsWith' ? '' : '%'}${literal}${operator === 'endsWith' ? '' : '%'}`;
}

function listComparison({ column, operator, values }: Comparison, sql: string, builder: Builder): string {
  if (operator === 'isEmpty') return `cardinality(${sql}) = 0`;
  const symbol = operator === 'hasSome' ? '&&' : operator === 'hasEvery' ? '@>' : '=';
  const isInteger = column.type.kind === 'integer';
  return `${sql}${isInteger ? '::bigint[]' : ''} ${symbol} ${builder.bind(arrayText(values))}`;
}

/** Wide enough for the values, whatever integers the column can hold. */
function numberType({ column: { type }, values }: Comparison): string | undefined {
  if (type.kind !== 'integer' && type.kind !== 'bigint') return undefined;
  return values.some((value) => /[.e]/.test(value)) ? 'numeric' : 'bigint';
}

export function comparisonSql(comparison: Comparison, source: Source, builder: Builder): string {
  const { column, operator, values, insensitive } = comparison;
  const { type, readSql, writeSql } = column;
  const [value = ''] = values;
  const stored = column.sql(source.aliasOf);
  if (type.kind === 'json')
    return `${stored}::jsonb ${operator === 'contains' ? '@>' : '='} ${builder.bind(value, 'jsonb')}`;
  if (operator === 'hasSome' || operator === 'hasEvery' || operator === 'isEmpty' || type.array) {
    return listComparison(comparison, stored, builder);
  }

  const text = readSql ? asText(`(${readSql(stored)})`) : type.kind === 'text' ? stored : asText(stored, type);
  if (operator === 'contains' || operator === 'startsWith' || operator === 'endsWith') {
    return `${text} ${insensitive ? 'ilike' : 'like'} ${builder.bind(likePattern(operator, value))}`;
  }
  // A type that we do not know may have no operators, but it always has a text form.
  const isTextual =
    insensitive || (type.kind === 'other' && !source.hierarchy.key.some((part) => part.value.column === column));
  const left = insensitive ? `lower(${text})` : isTextual ? text : stored;
  const convert = insensitive ? (sql: string) => `lower(${sql})` : isTextual ? undefined : writeSql;
  const cast = isTextual || writeSql ? 'text' : numberType(comparison);
  builder.converts ||= !!writeSql && !isTextual;
  if (operator !== 'in') {
    const parameter = builder.bind(value, writeSql && !isTextual ? undefined : cast);
    return `${left} ${SYMBOLS[operator]} ${convert?.(parameter) ?? parameter}`;
  }
  const list = builder.bind(arrayText(values), cast && `${cast}[]`);
  return convert ? `${left} in (select ${convert('item')} from unnest(${list}) item)` : `${left} = any(${list})`;
}
