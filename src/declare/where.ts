import type { Collection, Reference } from '@mikro-orm/core';

export interface Comparisons<T> {
  eq?: T;
  neq?: T;
  in?: readonly T[];
  notIn?: readonly T[];
  lt?: T;
  lte?: T;
  gt?: T;
  gte?: T;
  isNull?: boolean;
}

interface TextComparisons<T> extends Comparisons<T> {
  contains?: string;
  startsWith?: string;
  endsWith?: string;
  mode?: 'SENSITIVE' | 'INSENSITIVE';
}

interface Quantified<T> {
  some?: Where<T>;
  every?: Where<T>;
  none?: Where<T>;
}

type ListWhere<Item> = Item extends object
  ? Quantified<Item>
  : { has?: Item; hasSome?: readonly Item[]; hasEvery?: readonly Item[]; isEmpty?: boolean; isNull?: boolean };

type MemberWhere<T> = [T] extends [string]
  ? TextComparisons<T>
  : [T] extends [number | bigint]
    ? Comparisons<number | bigint | string>
    : [T] extends [boolean]
      ? Comparisons<boolean>
      : [T] extends [Date]
        ? Comparisons<Date | string>
        : T extends Collection<infer Item extends object>
          ? Quantified<Item>
          : T extends Reference<infer Target extends object>
            ? Where<Target>
            : T extends Iterable<infer Item>
              ? ListWhere<Item>
              : Where<T>;

/** A filter in code, for repositories and access rules: the GraphQL filter, with property names. */
export type Where<T> = { [Key in keyof T & string]?: MemberWhere<NonNullable<T[Key]>> } & {
  and?: readonly Where<T>[];
  or?: readonly Where<T>[];
  not?: Where<T>;
} & { [subtype: `as${Capitalize<string>}`]: object | undefined };

export type Direction = 'ASC' | 'DESC' | 'ASC_NULLS_FIRST' | 'DESC_NULLS_LAST';

type MemberOrder<T> = [T] extends [string | number | bigint | boolean | Date]
  ? Direction
  : T extends Reference<infer Target extends object>
    ? Order<Target>
    : T extends Iterable<unknown>
      ? { count: Direction }
      : Order<T>;

/** One sort key in code. */
export type Order<T> = { [Key in keyof T & string]?: MemberOrder<NonNullable<T[Key]>> };
