import type { GraphQLResolveInfo } from 'graphql';
import type { Column, Entity } from '../model/storage.js';
import type { Scope } from '../request/scope.js';
import type { Embed } from '../sql/select-rows.js';
import type { InputObject } from './input-reader.js';
import type { PlannedField } from './plan.js';

/** One selected field within one request. */
export interface Call {
  readonly scope: Scope;
  readonly field: PlannedField;
  readonly variables: InputObject;
}

export interface BatchCall extends Call {
  /** What graphql-js would pass a resolver for the source at this index. */
  infoOf(index: number): GraphQLResolveInfo;
}

/** Where the rows being read stand, which decides whether their relations should come with them. */
export interface Surroundings {
  /** How many of them one statement can give, at most. */
  readonly rows: number;
  /** Whether their statement serves a batch of parents. The operation decides that, and never the rows that are found. */
  readonly isBatch: boolean;
  /** How many queries they are embedded in. */
  readonly depth: number;
  /** The depth of the outermost list that they are in, if any. */
  readonly listDepth?: number;
  /** Shared by a whole statement: the most rows that its embedded queries can give. */
  readonly embedded: { rows: number };
}

interface Needs {
  /** The columns that a row of this class must hold for the field to be answered. */
  columns?(entity: Entity): readonly Column[];
  /** What to read along with the parent row, if anything. */
  embeds?(call: Call, entities: readonly Entity[], surroundings: Surroundings): readonly Embed[];
}

export interface ValueBehaviour<Source = never> extends Needs {
  readonly value: (source: Source) => unknown;
  /** Set when the value is already what its scalar's `serialize` would give. */
  readonly isSerialized?: boolean;
}

export interface BatchBehaviour<Source = never> extends Needs {
  /** One result for each source. An `Error` among them fails that source alone; a throw fails all. */
  load(sources: readonly Source[], call: BatchCall): readonly unknown[] | Promise<readonly unknown[]>;
}

/** How a field gets its value. Our executor runs it for all parents at once; graphql-js runs it through a DataLoader. */
export type Behaviour = ValueBehaviour | BatchBehaviour;

export function behaviourOf({
  extensions,
}: {
  readonly extensions: Readonly<Record<string, unknown>>;
}): Behaviour | undefined {
  return extensions.cladeql as Behaviour | undefined;
}
