import type { InputPath } from '../errors/coded-error.js';
import type { EmbeddedProperty, Entity, KeyPart, Relation, ScalarProperty } from '../model/storage.js';
import type { Row } from '../read/row.js';
import type { Key } from '../sql/query.js';
import type { Branch } from '../sql/row-set.js';
import type { Link } from './link.js';

// What an input asks for, read but not yet done. One update may be applied to many rows, so none of it changes.

/** A row by its concrete class and its key as column text. */
export interface Stored {
  readonly entity: Entity;
  /** Nulls for a new row that was never saved, because the input has faults. */
  readonly key: Key;
  /** Set when it was read whole, or just created. */
  readonly instance?: object | undefined;
  readonly row?: Row | undefined;
}

export type RowRef = Pick<Stored, 'entity' | 'key'>;

export function idOf({ entity, key }: RowRef): string {
  return `${entity.hierarchy.root.index} ${key.length === 1 ? key[0] : JSON.stringify(key)}`;
}

/** What a row is wanted for, which decides how much of it is read and how it is locked. */
export type Use = 'link' | 'refer' | 'update' | 'replace';

/** The rows among which a key is looked for. */
export interface Range {
  readonly branches: readonly Branch[];
  readonly relation?: Relation | undefined;
  readonly use: Use;
  /** For a key that a rule gave, which needs no right to read. */
  readonly isTrusted?: boolean;
}

/** A key that names one existing row. */
export interface Ref {
  readonly range: Range;
  /** Absent when the key is faulty, or belongs to a table outside the range. */
  readonly branch: Branch | undefined;
  readonly parts: readonly KeyPart[];
  readonly key: Key;
  readonly path: InputPath;
}

/** With both, the row is created only if the key finds none. */
export interface Target {
  readonly ref?: Ref | undefined;
  readonly creation?: Changes | undefined;
}

/** An entity or embeddable that was given values, for validation. */
export interface Filled {
  readonly instance: object;
  readonly path: InputPath;
  /** The input's name for each property that it can hold. */
  readonly names: ReadonlyMap<string, string>;
  /** The properties that were given, and a copy from before that. Absent for a new instance. */
  readonly update?: { readonly given: readonly string[]; readonly before: object } | undefined;
}

/** One scalar of an input, with the members that lead to it from the row. */
export interface Leaf {
  readonly property: ScalarProperty;
  readonly text: string;
  readonly members: readonly string[];
}

export interface Value {
  readonly property: ScalarProperty | EmbeddedProperty;
  readonly path: InputPath;
  readonly leaves: readonly Leaf[];
  /** The member's new value. Embeddables that it makes or changes go to `filled`. */
  build(current: unknown, filled: Filled[]): unknown;
}

/** A to-one that the row itself holds. Null clears it. */
export interface Pointer {
  readonly link: Link;
  readonly path: InputPath;
  readonly target: Target | null;
}

export interface NestedUpdate {
  readonly ref: Ref;
  changesFor(entity: Entity): Changes;
}

/** Changes to a relation that is stored outside the row. */
export interface Edit {
  readonly link: Link;
  readonly path: InputPath;
  /** Whether whatever `set` does not name is unlinked. */
  readonly replaces: boolean;
  readonly set: readonly Ref[];
  readonly disconnect: readonly Ref[];
  readonly delete: readonly Ref[];
  readonly update: readonly NestedUpdate[];
  readonly add: readonly Target[];
}

/** A create or update input, as it applies to one concrete class. */
export interface Changes {
  readonly entity: Entity;
  readonly path: InputPath;
  readonly names: ReadonlyMap<string, string>;
  readonly values: readonly Value[];
  readonly pointers: readonly Pointer[];
  readonly edits: readonly Edit[];
  /** The version that the client saw. */
  readonly version?: Value | undefined;
}

export function noChanges(entity: Entity, path: InputPath): Changes {
  return { entity, path, names: new Map(), values: [], pointers: [], edits: [] };
}

/** The properties that it writes, each with its place in the input. */
export function writtenBy({ values, pointers, edits }: Changes): { name: string; path: InputPath }[] {
  return [
    ...values.map(({ property, path }) => ({ name: property.name, path })),
    ...[...pointers, ...edits].map(({ link, path }) => ({ name: link.relation.name, path })),
  ];
}
