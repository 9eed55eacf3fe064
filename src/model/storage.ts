import type { EntityMetadata, EntityProperty, FilterOptions } from '@mikro-orm/core';
import type { Class } from '../declare/declarations.js';
import type { SqlType } from '../scalars/sql-type.js';

export interface Table {
  readonly schema: string | undefined;
  readonly name: string;
  /** Quoted and qualified. */
  readonly sql: string;
}

export type AliasOf = (table: Table) => string;

/** One object for each column, so columns compare by identity. */
export interface Column {
  readonly table: Table;
  readonly name: string;
  readonly type: SqlType;
  /** The value in a statement: the quoted column, a formula, or a path into JSON. */
  sql(aliasOf: AliasOf): string;
  readonly isInJson?: boolean;
  /** A custom type's conversions in SQL. */
  readonly readSql?: (column: string) => string;
  readonly writeSql?: (parameter: string) => string;
}

/** Classes that share an identity: a lone entity, or a single-table or table-per-type hierarchy. */
export interface Hierarchy {
  readonly root: Entity;
  readonly inheritance: 'none' | 'single-table' | 'table-per-type';
  readonly discriminator: Column | undefined;
  readonly key: readonly KeyPart[];
  /** Every class, abstract ones too, parents first. */
  readonly entities: readonly Entity[];
}

/** One column of a key, under the name that it takes as an argument. */
export interface KeyPart {
  readonly name: string;
  /** The property that holds it: `value` itself, or the to-one relation whose foreign key it is part of. */
  readonly holder: string;
  readonly value: ScalarProperty;
}

export interface UniqueKey {
  /** The class that declares it. It holds among that class's family. */
  readonly entity: Entity;
  readonly parts: readonly KeyPart[];
}

/** A class with a place in a table. */
export interface Entity {
  /** The class's name, which may be internal: clients are told its row type's. */
  readonly name: string;
  /** Its place in `Model.entities`. */
  readonly index: number;
  readonly class: Class;
  readonly meta: EntityMetadata;
  readonly abstract: boolean;
  readonly hierarchy: Hierarchy;
  readonly table: Table;
  readonly parent: Entity | undefined;
  readonly children: readonly Entity[];
  /** The concrete classes among itself and its descendants. */
  readonly family: readonly Entity[];
  /** Itself and its base classes, with a table or not, nearest first. */
  readonly lineage: readonly Class[];
  readonly discriminatorValues: readonly string[];
  /** Exposed or not, by the name that code uses. An inherited one is the same object as the parent's. */
  readonly properties: ReadonlyMap<string, Property>;
  readonly uniqueKeys: readonly UniqueKey[];
  readonly order: readonly MappedOrder[];
}

export interface MappedOrder {
  readonly path: readonly string[];
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type Property = ScalarProperty | EmbeddedProperty | Relation;

export interface ScalarProperty {
  readonly kind: 'scalar';
  readonly name: string;
  readonly prop: EntityProperty;
  readonly column: Column;
  readonly nullable: boolean;
  readonly list: boolean;
  /** Whether a custom type stands between the column and the property. */
  readonly converted: boolean;
  /** From the column's text to a value for the field's GraphQL type. */
  read(text: string): unknown;
  /** From an instance's value to one for the field's GraphQL type. */
  present(value: unknown): unknown;
  /** From an input to the column's text; for a list, one element. Throws a `ValueError`. */
  write(input: unknown): string;
}

export interface EmbeddedProperty {
  readonly kind: 'embedded';
  readonly name: string;
  readonly prop: EntityProperty;
  /** The embeddable class, or each of them when it is polymorphic. */
  readonly variants: readonly EntityMetadata[];
  readonly nullable: boolean;
  readonly list: boolean;
  /** Set when it is stored as JSON, and not as a column for each member. */
  readonly json: Column | undefined;
  readonly members: ReadonlyMap<string, ScalarProperty | EmbeddedProperty>;
  /** Every real column that it takes up. */
  readonly columns: readonly Column[];
}

export interface Relation {
  readonly kind: 'one' | 'many';
  readonly name: string;
  /** Absent for what MikroORM does not know: gathered lists, ancestors and descendants. */
  readonly prop: EntityProperty | undefined;
  readonly nullable: boolean;
  readonly eager: boolean;
  /** A row is related if any route leads to it. */
  readonly routes: readonly Route[];
  /** The concrete classes that it admits. */
  readonly targets: readonly Entity[];
  /** The owning relations that it is the other side of. */
  readonly inverseOf: readonly Relation[];
  readonly order: readonly MappedOrder[];
  /** The mapping's own `where` and `filters`, in MikroORM's terms. */
  readonly where: object | undefined;
  readonly filters: FilterOptions | undefined;
  /** Set on a self-reference marked `@Tree`. */
  readonly isTree: boolean;
  /** Set on a tree's `ancestors` and `descendants`, whose single route is followed again and again. */
  readonly walk: Walk | undefined;
}

export interface Walk {
  readonly direction: 'up' | 'down';
  /** The concrete classes that the route can be followed from. */
  readonly from: readonly Entity[];
}

export interface ColumnTest {
  readonly column: Column;
  readonly value: string;
}

/** How an owner row reaches rows of one hierarchy: equal columns, directly or through a pivot table. */
export interface Route {
  /** The class that the mapping names. Its default filters apply. */
  readonly target: Entity;
  readonly members: readonly Entity[];
  readonly ownerColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  /** A polymorphic reference's type column, on whichever side holds it. */
  readonly ownerTest?: ColumnTest | undefined;
  readonly targetTest?: ColumnTest | undefined;
  readonly pivot?: Pivot | undefined;
}

export interface Pivot {
  readonly table: Table;
  readonly meta: EntityMetadata;
  readonly ownerColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  readonly test: ColumnTest | undefined;
  readonly orderColumn: Column | undefined;
}

/** The model is immutable to its users; only its builders see it so. */
export type Draft<T> = { -readonly [Key in keyof T]: T[Key] };

export function isRelation(property: Property | undefined): property is Relation {
  return property?.kind === 'one' || property?.kind === 'many';
}
