import type { Collection } from '@mikro-orm/core';
import type { EntityManager } from '@mikro-orm/postgresql';
import type { Choice, Filter, List, Navigation, SortItem } from './operations.js';
import { measuredFields } from './print.js';
import { type Kind, ROOTS, typeInfo } from './types.js';

export type Instance = Record<string, unknown>;
type Comparable = string | number | null;

export const typenameOf = (row: Instance) => row.constructor.name;
const isOf = (type: string) => (row: Instance) => typeInfo(type).members.includes(typenameOf(row));
const compare = (a: string | number, b: string | number) => (a < b ? -1 : Number(a > b));

function comparable(kind: Kind, value: unknown): Comparable {
  if (value === null || value === undefined) return null;
  if (kind === 'instant') return new Date(value as string).getTime();
  return kind === 'text' || kind === 'name' ? (value as string) : Number(value);
}

function shown(kind: Kind, value: unknown) {
  if (value instanceof Date) return value.toISOString();
  return kind === 'id' ? String(value) : (value ?? null);
}

function passes(kind: Kind, stored: unknown, { mode, ...tests }: Filter): boolean {
  const read = (value: unknown) => comparable(kind, mode && typeof value === 'string' ? value.toLowerCase() : value);
  const value = read(stored);
  return Object.entries(tests).every(([name, operand]) => {
    if (name === 'isNull') return (value === null) === operand;
    if (name === 'in' || name === 'notIn') return (operand as unknown[]).map(read).includes(value) === (name === 'in');
    const other = read(operand) as string;
    if (name === 'eq' || name === 'neq') return (value === other) === (name === 'eq');
    if (value === null) return false;
    if (name === 'contains') return String(value).includes(other);
    if (name === 'startsWith' || name === 'endsWith') return String(value)[name](other);
    return { lt: value < other, lte: value <= other, gt: value > other, gte: value >= other }[name];
  });
}

/** The slow and obvious way to answer a read: every row from `em.find`, then filtered and sorted in memory. */
export class Reference {
  constructor(readonly rows: readonly Instance[]) {}

  static async load(em: EntityManager): Promise<Reference> {
    const rows: Instance[] = [];
    for (const root of ROOTS) {
      // `em.find` would drop a note whose subject a filter hides, where the API keeps it.
      const filters = root.name === 'Note' ? false : undefined;
      rows.push(...((await em.find(root as never, {}, { filters })) as Instance[]));
    }
    // Row by row, since MikroORM looks for a table-per-type row's links under the name of the class that was asked for.
    for (const row of rows) if (row.labels) await em.populate(row, ['labels'] as never);
    return new Reference(rows);
  }

  /** The same data with some rows hidden, as a read rule hides them. */
  keeping(isVisible: (row: Instance) => boolean): Reference {
    return new Reference(this.rows.filter(isVisible));
  }

  all(type: string): Instance[] {
    return this.rows.filter(isOf(type));
  }

  one(row: Instance, field: string): Instance | null {
    return this.rows.find((other) => other === row[field]) ?? null;
  }

  /** In the relation's own order, if it has one. */
  many(row: Instance, field: string, maxDepth = Infinity): Instance[] {
    if (field === 'ancestors' || field === 'descendants') return this.#levels(row, field, maxDepth).flat();
    const targets = this.all(typeInfo(typenameOf(row)).toMany[field] as string);
    const labelsOf = (item: Instance) => (item.labels as Collection<Instance>).getItems();
    if (field === 'labels') return targets.filter((label) => labelsOf(row).includes(label));
    if (typenameOf(row) === 'Label') return targets.filter((item) => labelsOf(item).includes(row));
    const back = field === 'reports' ? 'boss' : field === 'notes' ? 'subject' : 'owner';
    return targets.filter((target) => target[back] === row);
  }

  matches(row: Instance, where: Filter): boolean {
    const { scalars, toOne, toMany } = typeInfo(typenameOf(row));
    return Object.entries(where).every(([name, value]) => {
      const inner = value as Filter;
      if (name === 'not') return !this.matches(row, inner);
      if (name === 'and') return (value as Filter[]).every((part) => this.matches(row, part));
      if (name === 'or') return (value as Filter[]).some((part) => this.matches(row, part));
      if (scalars[name]) return passes(scalars[name], row[name], inner);
      if (toOne[name]) return [this.one(row, name)].some((target) => target && this.matches(target, inner));
      if (!toMany[name]) return isOf(name.slice(2))(row) && this.matches(row, inner);
      return Object.entries(inner).every(([quantifier, part]) => {
        const results = this.many(row, name).map((target) => this.matches(target, part as Filter));
        return quantifier === 'every' ? !results.includes(false) : results.includes(true) === (quantifier === 'some');
      });
    });
  }

  /** Compares rows as `orderBy` does, with table and key to break ties. */
  order(orderBy: readonly SortItem[] = []): (a: Instance, b: Instance) => number {
    const tableOf = (row: Instance) => ROOTS.findIndex((root) => row instanceof root);
    return (a, b) => {
      let sign = 1;
      for (const { path, direction } of orderBy) {
        sign = direction.startsWith('DESC') ? -1 : 1;
        const [x, y] = [this.#valueAt(a, path), this.#valueAt(b, path)];
        if (x === y) continue;
        if (x !== null && y !== null) return sign * compare(x, y);
        return (x === null) === (direction === 'DESC' || direction === 'ASC_NULLS_FIRST') ? -1 : 1;
      }
      return sign * (compare(tableOf(a), tableOf(b)) || compare(a.id as string, b.id as string));
    };
  }

  /** A whole list, at the root or from an owner. */
  chosen(type: string, { where = {}, only, orderBy, maxDepth }: Choice, owner?: Instance, field = ''): Instance[] {
    const rows = (owner ? this.many(owner, field, maxDepth) : this.all(type)).filter(
      (row) => this.matches(row, where) && (only?.some((name) => isOf(name)(row)) ?? true),
    );
    const isByLevel = !orderBy?.length && (field === 'ancestors' || field === 'descendants');
    return isByLevel ? rows : rows.sort(this.order(orderBy));
  }

  /** What `printQuery` of this list gives. */
  answer(list: List, owner?: Instance): object {
    const rows = this.chosen(list.type, list, owner, list.field);
    const { first = 100, last, offset = 0 } = list.page;
    const rest = (last === undefined ? rows : rows.toReversed()).slice(offset);
    const page = last === undefined ? rest.slice(0, first) : rest.slice(0, last).reverse();
    return {
      nodes: page.map((row) => this.#show(row, list)),
      pageInfo: { more: rest.length > page.length },
      ...(list.summary && summarize(list.type, rows)),
    };
  }

  #show(row: Instance, { type, follow }: Navigation): object {
    const result: Instance = { __typename: typenameOf(row) };
    for (const [name, kind] of Object.entries(typeInfo(type).scalars)) result[name] = shown(kind, row[name]);
    for (const [index, next] of follow.entries()) {
      const target = this.one(row, next.field);
      result[`f${index}`] = 'page' in next ? this.answer(next, row) : target && this.#show(target, next);
    }
    return result;
  }

  #valueAt(row: Instance, [name = '', ...rest]: readonly string[]): Comparable {
    if (rest.length === 0) return comparable(typeInfo(typenameOf(row)).scalars[name] as Kind, row[name]);
    if (rest[0] === 'count') return this.many(row, name).length;
    const target = this.one(row, name);
    return target && this.#valueAt(target, rest);
  }

  #levels(start: Instance, field: string, maxDepth: number): Instance[][] {
    const levels = [[start]];
    while (levels.length <= maxDepth && levels.at(-1)?.length) {
      const next = (levels.at(-1) as Instance[]).flatMap((row) =>
        field === 'ancestors' ? (this.one(row, 'boss') ?? []) : this.many(row, 'reports'),
      );
      levels.push(next.filter((row) => !levels.flat().includes(row)).sort(this.order()));
    }
    return levels.slice(1);
  }
}

function summarize(type: string, rows: readonly Instance[]): object {
  const { ordered, numeric } = measuredFields(type);
  const over = (names: string[], measure: (values: unknown[], kind: Kind) => unknown) =>
    Object.fromEntries(
      names.map((name) => {
        const kind = typeInfo(type).scalars[name] as Kind;
        const values = rows.map((row) => row[name] ?? null).filter((value) => value !== null);
        values.sort((a, b) => compare(comparable(kind, a) as string, comparable(kind, b) as string));
        return [name, values.length > 0 ? measure(values, kind) : null];
      }),
    );
  const sum = (values: unknown[]) => (values as number[]).reduce((total, value) => total + value);
  const typenames = rows.map(typenameOf);
  return {
    totalCount: rows.length,
    countByType: [...new Set(typenames)]
      .sort()
      .map((name) => ({ type: name, count: typenames.filter((other) => other === name).length })),
    aggregate: {
      min: over(ordered, (values, kind) => shown(kind, values[0])),
      max: over(ordered, (values, kind) => shown(kind, values.at(-1))),
      ...(numeric.length > 0 && {
        sum: over(numeric, (values) => String(sum(values))),
        avg: over(numeric, (values) => expect.closeTo(sum(values) / values.length, 9)),
      }),
    },
  };
}
