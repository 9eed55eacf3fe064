import { Kind, type ValueNode } from 'graphql';
import { EQUALITY, ORDERING, SEARCH } from './comparisons.js';
import type { InputObject } from './input-reader.js';

const OPERATORS = new Set<string>([...EQUALITY, ...ORDERING, ...SEARCH, 'isNull', 'mode']);

export interface Pruned {
  /** Undefined when nothing is left. */
  readonly value: unknown;
  /** Whether an omitted variable took a condition away. */
  readonly lost: boolean;
}

/**
 * Drops what omitted variables left empty in an argument. graphql-js turns `{ title: { eq: $omitted } }` into
 * `{ title: {} }`, which only the syntax can tell from a `{}` that was meant.
 */
export function pruneOmitted(node: ValueNode | undefined, value: unknown, variables: InputObject): Pruned {
  if (node?.kind === Kind.VARIABLE)
    return Object.hasOwn(variables, node.name.value) ? { value, lost: false } : { value: undefined, lost: true };
  if (typeof value !== 'object' || value === null) return { value, lost: false };

  if (Array.isArray(value) && (node?.kind === Kind.LIST || node?.kind === Kind.OBJECT)) {
    // GraphQL lets one item stand for a list of it.
    const nodes = node.kind === Kind.LIST ? node.values : [node];
    const items = nodes.map((item, index) => pruneOmitted(item, value[index], variables));
    if (!items.some((item) => item.lost)) return { value, lost: false };
    const kept = items.map((item) => item.value).filter((item) => item !== undefined);
    return { value: kept.length > 0 ? kept : undefined, lost: true };
  }
  if (node?.kind !== Kind.OBJECT) return { value, lost: false };

  const members = node.fields.map(
    ({ name, value: member }) =>
      [name.value, pruneOmitted(member, (value as InputObject)[name.value], variables)] as const,
  );
  // `mode` qualifies conditions and is none itself.
  const isMode = ([name, pruned]: (typeof members)[number]): boolean =>
    name === 'mode' &&
    typeof (pruned.value ?? '') === 'string' &&
    members.length > 1 &&
    members.every(([other]) => OPERATORS.has(other));
  const conditions = members.filter((member) => !isMode(member));
  if (!conditions.some(([, pruned]) => pruned.lost)) return { value, lost: false };
  const isEmpty = conditions.every(([, pruned]) => pruned.value === undefined);
  return {
    value: isEmpty ? undefined : Object.fromEntries(members.map(([name, pruned]) => [name, pruned.value])),
    lost: true,
  };
}
