import type { Collection, Reference, ScalarReference } from '@mikro-orm/core';
import type { Id } from './context.js';

/** An instance, a raw key, or an object of one key's parts. */
type RowKey<T> = T | Id;

/** Where a relation admits several classes, the data goes under the type's name, as in `{ video: { … } }`. */
type NewRow<T> = WriteData<T> | Readonly<Record<string, object>>;

interface ConnectOrCreate<T> {
  readonly by: RowKey<T>;
  readonly create: NewRow<T>;
}

type ToOne<T> =
  | T
  | { readonly connect: RowKey<T> }
  | { readonly create: NewRow<T> }
  | { readonly connectOrCreate: ConnectOrCreate<T> }
  | { readonly disconnect: true };

interface ToMany<T> {
  readonly set?: readonly RowKey<T>[];
  readonly disconnect?: readonly RowKey<T>[];
  readonly delete?: readonly RowKey<T>[];
  readonly update?: readonly { readonly by: RowKey<T>; readonly input: WriteData<T> }[];
  readonly connect?: readonly RowKey<T>[];
  readonly connectOrCreate?: readonly ConnectOrCreate<T>[];
  readonly create?: readonly NewRow<T>[];
}

type MemberData<T> = T extends string | number | bigint | boolean | null | undefined
  ? T
  : T extends Date
    ? Date
    : T extends Collection<infer Item extends object>
      ? ToMany<Item> | readonly RowKey<Item>[]
      : T extends Reference<infer Target extends object>
        ? T | ToOne<Target>
        : T extends ScalarReference<infer Value>
          ? Value
          : T extends readonly (infer Item)[]
            ? readonly (Item | WriteData<Item>)[]
            : T extends Iterable<infer Item extends object>
              ? ToMany<Item> | readonly RowKey<Item>[]
              : ToOne<T> | WriteData<T>;

/** What a repository writes: a mutation's input, with property names, where an instance can stand for its key. */
export type WriteData<T> = {
  readonly [Key in keyof T & string as T[Key] extends (...args: never[]) => unknown ? never : Key]?:
    T[Key] | MemberData<T[Key]>;
};
