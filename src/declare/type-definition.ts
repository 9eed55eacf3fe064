import type { TypeRules } from './rules.js';

export const FIELD_TYPES = [
  'String',
  'Int',
  'Float',
  'Boolean',
  'BigInt',
  'Decimal',
  'Date',
  'DateTime',
  'Time',
  'UUID',
  'JSON',
  'Enum',
] as const;

export interface FieldDefinition {
  readonly name: string;
  readonly type: (typeof FIELD_TYPES)[number];
  /** For an `Enum`. */
  readonly values?: readonly string[];
  readonly required?: boolean;
  readonly unique?: boolean;
  readonly description?: string;
}

export interface RelationDefinition {
  readonly name: string;
  /** The GraphQL name of an entity, which may be one defined at run time, or this very type. */
  readonly target: string;
  /** A many-to-many, and not a to-one. */
  readonly many?: boolean;
  readonly required?: boolean;
  readonly description?: string;
}

/** An entity or subtype as plain data. */
export interface TypeDefinition {
  readonly name: string;
  /** The GraphQL name of an `@Extensible()` entity. Without it, the type is an entity of its own. */
  readonly parent?: string;
  readonly description?: string;
  readonly fields?: readonly FieldDefinition[];
  readonly relations?: readonly RelationDefinition[];
}

export interface TypeDefiner {
  /**
   * Adds a type, or fields to one defined before, on every server. It checks no access rule. Inside a mutation it is
   * part of the transaction.
   */
  defineType(definition: TypeDefinition): Promise<TypeDefinition>;
  /** The stored definitions, oldest first. */
  definedTypes(): Promise<TypeDefinition[]>;
}

export interface RunTimeTypesConfig<Viewer = unknown> {
  /** The default is 100. */
  readonly maxTypes?: number;
  /** Fields and relations of one type. The default is 50. */
  readonly maxFields?: number;
  /** A type's own access rules. A subtype is bound by its parent's too; any other type with none is denied. */
  rules?(definition: TypeDefinition): TypeRules<Record<string, unknown>, Viewer> | undefined;
}
