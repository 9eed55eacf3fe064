import { CodedError } from '../errors/coded-error.js';
import type { Column, Entity, Hierarchy, Pivot, Relation } from '../model/storage.js';
import type { SqlType } from '../scalars/sql-type.js';
import type { Condition } from './condition.js';
import type { RowSet } from './row-set.js';

/** Which rows a statement may not show. Every table that it reads asks. */
export interface Visibility {
  /** The default filters of `em.find` on `base`. */
  filters(base: Entity, relation: Relation | undefined): Condition;
  /** The viewer's read rules. */
  rules(members: readonly Entity[], relation: Relation | undefined): Condition;
  /** The viewer's read rules on a pivot table that is an entity. */
  links(pivot: Pivot): { members: readonly Entity[]; condition: Condition } | undefined;
  /** A relation's own `where`, which is part of what it means. */
  mapping(base: Entity, relation: Relation): Condition;
}

/** The SQL for a column of the row that a relation is followed from. */
export type Owner = (column: Column) => string;

/** Nested filters over several tables multiply. Far below this, planning takes longer than any answer is worth. */
const MAX_TABLES = 1_000;
const MAX_PARAMETERS = 30_000;

function tooComplex(): CodedError {
  return new CodedError('LIMIT_EXCEEDED', 'This filter or selection is too complex for one statement.');
}

/** What a statement reads. */
export interface Footprint {
  readonly hierarchies: ReadonlySet<Hierarchy>;
  /** The rows that it gives or counts, as against those that it only filters or sorts by. */
  readonly returned: readonly RowSet[];
  /** Conditions that MikroORM wrote, which may read further tables. */
  readonly foreignSql: readonly string[];
}

/** The parameters and aliases of one statement. */
export class Builder implements Footprint {
  readonly values: (string | null)[] = [];
  /** Whether a custom type converts a parameter in SQL, where it may refuse the value. */
  converts = false;
  readonly hierarchies = new Set<Hierarchy>();
  readonly returned: RowSet[] = [];
  readonly foreignSql: string[] = [];
  #aliases = 0;

  constructor(readonly visibility: Visibility) {}

  /** With no type, PostgreSQL takes that of the column it is compared with. */
  readonly bind = (value: string | null, type?: string): string => {
    if (this.values.length > MAX_PARAMETERS) throw tooComplex();
    return `$${this.values.push(value)}${type ? `::${type}` : ''}`;
  };

  alias(): string {
    if (this.#aliases > MAX_TABLES) throw tooComplex();
    return `t${this.#aliases++}`;
  }
}

/** Wide enough that a value too large for the column finds nothing, and is no error. */
export function parameterType({ kind, name }: SqlType): string {
  return kind === 'integer' ? 'bigint' : name;
}

/** The text that the server would send for a value. A cast gives just that, but for padded and unknown types. */
export function asText(sql: string, type?: SqlType): string {
  const isCastExact = type && (type.array || (type.kind !== 'other' && type.name !== 'bpchar'));
  return isCastExact ? `${sql}::text` : `case when num_nulls(${sql}) = 0 then concat(${sql}) end`;
}
