import { type Builder, parameterType } from './builder.js';
import type { Sorted } from './sort.js';

/** Written only when used, since a statement must use every parameter that it binds. */
export type Test = (keys: readonly Sorted[], builder: Builder) => string;

type Shape = Omit<Sorted, 'sql'>;

const always: Test = () => 'true';

export function anyOf(tests: readonly Test[]): Test {
  return (keys, builder) => (tests.length > 0 ? `(${tests.map((test) => test(keys, builder)).join(' or ')})` : 'false');
}

/**
 * The rows that come after `values` in the order of `shapes`, and those equal to them if `inclusive`. The result is a
 * list of disjoint ranges, each of which an index can seek to; nulls are a range of their own.
 */
export function rangesAfter(
  shapes: readonly Shape[],
  values: readonly (string | null)[],
  inclusive: boolean,
  start = 0,
): Test[] {
  const shape = shapes[start];
  if (!shape) return inclusive ? [always] : [];
  const sqlAt = (keys: readonly Sorted[], index: number): string => (keys[index] as Sorted).sql;
  const bindAt = (builder: Builder, index: number): string =>
    builder.bind(values[index] ?? null, parameterType((shapes[index] as Shape).type));
  const rest = rangesAfter(shapes, values, inclusive, start + 1);

  if (values[start] === null) {
    const tied: Test = (keys, builder) => `${sqlAt(keys, start)} is null and ${anyOf(rest)(keys, builder)}`;
    const beyond: Test = (keys) => `${sqlAt(keys, start)} is not null`;
    return [...(rest.length > 0 ? [tied] : []), ...(shape.nullsFirst ? [beyond] : [])];
  }

  const symbol = shape.descending ? '<' : '>';
  const indexes = shapes.map((_, index) => index).slice(start);
  const isUniform = shapes.slice(start + 1).every((other) => !other.nullable && other.descending === shape.descending);
  const beyond: Test = (keys, builder) => {
    if (isUniform) {
      const row = indexes.map((index) => sqlAt(keys, index)).join(', ');
      return `(${row}) ${symbol}${inclusive ? '=' : ''} (${indexes.map((index) => bindAt(builder, index)).join(', ')})`;
    }
    const [sql, value] = [sqlAt(keys, start), bindAt(builder, start)];
    return `${sql} ${symbol}= ${value} and (${sql} ${symbol} ${value} or ${anyOf(rest)(keys, builder)})`;
  };
  return shape.nullable && !shape.nullsFirst ? [beyond, (keys) => `${sqlAt(keys, start)} is null`] : [beyond];
}
