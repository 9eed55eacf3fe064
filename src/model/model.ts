import type { GraphQLLeafType } from 'graphql';
import type { Class, TypeToken } from '../declare/declarations.js';
import type { Entity, Hierarchy, Property } from './storage.js';

export interface Model {
  /** Every class with a place in a table, in an order that does not depend on how they were listed. */
  readonly entities: readonly Entity[];
  readonly hierarchies: readonly Hierarchy[];
  readonly types: readonly RowType[];
  readonly embeddedTypes: readonly EmbeddedType[];
  /** What a class, schema or union means as a type. A class with subclasses means its whole family. */
  typeOf(token: TypeToken): RowType | undefined;
  /** The `__typename` of a concrete class's rows. */
  objectTypeOf(entity: Entity): RowType;
  /** The entity that an instance belongs to. */
  entityOf(instance: object): Entity | undefined;
  /** What stands behind each of a class's exposed fields, by field name. */
  bindingsOf(entity: Entity): ReadonlyMap<string, Binding>;
}

/** A GraphQL type whose values are stored rows: a set of concrete classes and the fields that they share. */
export interface RowType {
  readonly name: string;
  readonly description: string | undefined;
  readonly kind: 'object' | 'interface' | 'union';
  readonly members: readonly Entity[];
  /** The class that it stands for; absent for a declared interface or a union. */
  readonly entity: Entity | undefined;
  /** Every interface above it. */
  readonly interfaces: readonly RowType[];
  /** The types that `only` and `as…` can name. */
  readonly subtypes: readonly RowType[];
  readonly fields: ReadonlyMap<string, Field>;
  /** For root fields (`Blog`, `Blogs`). Absent for the exact type of a family, and where there are none. */
  readonly noun: { readonly singular: string; readonly plural: string } | undefined;
}

interface FieldBase {
  readonly name: string;
  /** What code calls it. */
  readonly propertyName: string;
  readonly description: string | undefined;
  readonly deprecationReason: string | undefined;
  readonly nullable: boolean;
  readonly declared: DeclaredField | undefined;
}

export interface ScalarField extends FieldBase {
  readonly kind: 'scalar';
  readonly type: GraphQLLeafType;
  readonly list: boolean;
}

export interface EmbeddedField extends FieldBase {
  readonly kind: 'embedded';
  readonly type: EmbeddedType;
  readonly list: boolean;
}

export interface RelationField extends FieldBase {
  readonly kind: 'one' | 'many';
  readonly target: RowType;
}

/** Its type, arguments and resolver are TypeGraphQL's. */
export interface CustomField extends FieldBase {
  readonly kind: 'custom';
  readonly declared: DeclaredField;
}

export type Field = ScalarField | EmbeddedField | RelationField | CustomField;

export interface Binding {
  readonly propertyName: string;
  /** Absent when user code computes the value. Only what is stored can be filtered, sorted and written. */
  readonly property: Property | undefined;
  readonly declared: DeclaredField | undefined;
  /** Paths that user code reads, loaded before it runs. */
  readonly needs: readonly string[];
}

export interface EmbeddedType {
  readonly name: string;
  readonly description: string | undefined;
  /** Absent for the union of a polymorphic embeddable, which has `variants`. */
  readonly class: Class | undefined;
  readonly variants: readonly EmbeddedType[];
  readonly fields: ReadonlyMap<string, Field>;
  /** Whether its fields can be had from columns alone, with no instance. */
  readonly plain: boolean;
}

/** A TypeGraphQL `@Field` or `@FieldResolver`. */
export interface DeclaredField {
  readonly holder: Class;
  readonly name: string;
  readonly propertyName: string;
  /** What its type function gives, without list brackets. */
  readonly token: unknown;
  readonly list: boolean;
  readonly nullable: boolean;
  readonly description: string | undefined;
  readonly deprecationReason: string | undefined;
  /** The resolver class whose method gives its value. */
  readonly resolver: { readonly class: Class; readonly method: string } | undefined;
  /** From `@Authorized`. */
  readonly roles: readonly unknown[] | undefined;
  /** Whether middleware, `@Authorized` included, runs around it. */
  readonly wrapped: boolean;
}
