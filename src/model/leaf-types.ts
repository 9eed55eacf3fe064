import type { EntityProperty } from '@mikro-orm/core';
import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLInt,
  type GraphQLLeafType,
  type GraphQLScalarType,
  GraphQLString,
  isScalarType,
} from 'graphql';
import type { TypeGraphqlConfig } from '../config/engine-config.js';
import * as scalars from '../scalars/scalars.js';
import type { ValueKind } from '../scalars/sql-type.js';
import type { DeclaredTypes } from './declared-types.js';
import type { Faults } from './faults.js';
import { remember } from './maps.js';
import { type Names, upperFirst } from './names.js';
import { elementKind } from './scalar-property.js';
import type { ScalarProperty } from './storage.js';

export const SCALAR_OF_KIND: Readonly<Record<ValueKind, GraphQLScalarType>> = {
  integer: GraphQLInt,
  bigint: scalars.GraphQLBigInt,
  decimal: scalars.GraphQLDecimal,
  float: GraphQLFloat,
  text: GraphQLString,
  enum: GraphQLString,
  boolean: GraphQLBoolean,
  date: scalars.GraphQLDate,
  datetime: scalars.GraphQLDateTime,
  time: scalars.GraphQLTime,
  uuid: scalars.GraphQLUUID,
  json: scalars.GraphQLJSON,
  bytes: scalars.GraphQLBytes,
  other: GraphQLString,
};

/** What JavaScript's own constructors mean where no column says more. */
export const SCALAR_OF_BUILT_IN = new Map<unknown, GraphQLScalarType>([
  [String, GraphQLString],
  [Number, GraphQLFloat],
  [Boolean, GraphQLBoolean],
  [Date, scalars.GraphQLDateTime],
  [BigInt, scalars.GraphQLBigInt],
]);

const SCALAR_OF_RUNTIME_TYPE = new Map(
  [...SCALAR_OF_BUILT_IN].map(([type, scalar]) => [(type as () => void).name.toLowerCase(), scalar]),
);

function enumValueName(value: string): string {
  const name = value.replace(/\W/g, '_').replace(/^_{2,}/, '_');
  return /^(\d|$|(true|false|null)$)/.test(name) ? `_${name}` : name;
}

/** Chooses the scalar or enum of each field, and makes each enum once. */
export class LeafTypes {
  readonly #declaredEnums = new Map<unknown, GraphQLEnumType>();

  constructor(
    private readonly declared: DeclaredTypes,
    private readonly scalarsMap: TypeGraphqlConfig['scalarsMap'],
    private readonly names: Names,
    private readonly faults: Faults,
  ) {}

  /** The enums that stored fields use, by the object that was registered with TypeGraphQL. */
  get declaredEnums(): ReadonlyMap<unknown, GraphQLEnumType> {
    return this.#declaredEnums;
  }

  /** The type that a `@Field` names outright. `String` or `Number` may be mere reflection, so the column decides then. */
  named(token: unknown): GraphQLLeafType | undefined {
    if (isScalarType(token)) return scalars.ownScalar(token);
    const declared = this.declared.enumOf(token);
    if (!declared) return this.scalarsMap?.find(({ type }) => type === token)?.scalar;
    const members = Object.entries(declared.enumObj).filter(([key]) => Number.isNaN(parseInt(key, 10)));
    return remember(
      this.#declaredEnums,
      token,
      () =>
        new GraphQLEnumType({
          name: this.names.claim(declared.name),
          description: declared.description,
          values: Object.fromEntries(
            members.map(([key, value]) => [key, { value: value as unknown, ...declared.valuesConfig[key] }]),
          ),
        }),
    );
  }

  ofProperty(owner: string, property: ScalarProperty, token: unknown): GraphQLLeafType {
    const { prop, column, converted, list, name } = property;
    const ofColumn = SCALAR_OF_KIND[list ? elementKind(property) : column.type.kind];
    if (converted) return SCALAR_OF_BUILT_IN.get(token) ?? this.#ofConverted(prop, ofColumn);
    const hasTextItems = !!prop.items?.length && prop.items.every((item) => typeof item === 'string');
    return hasTextItems && ofColumn === GraphQLString ? this.#enumOf(owner, name, prop.items as string[]) : ofColumn;
  }

  /** For a value that only an instance knows. */
  ofRuntimeType({ runtimeType }: EntityProperty): GraphQLScalarType {
    return SCALAR_OF_RUNTIME_TYPE.get(runtimeType.toLowerCase().replace('[]', '')) ?? scalars.GraphQLJSON;
  }

  /** A custom type may turn a column into anything. Its runtime type is believed when it names a plain one. */
  #ofConverted(prop: EntityProperty, ofColumn: GraphQLScalarType): GraphQLScalarType {
    return prop.runtimeType.endsWith('[]') || ofColumn === scalars.GraphQLJSON
      ? scalars.GraphQLJSON
      : this.ofRuntimeType(prop);
  }

  #enumOf(owner: string, name: string, items: readonly string[]): GraphQLEnumType {
    const values = new Map(
      items.map((item) => [enumValueName(item), { value: item, description: `Stored as ${JSON.stringify(item)}.` }]),
    );
    if (values.size < new Set(items).size) {
      this.faults.add(
        `${owner}.${name}`,
        'some of its values differ only in characters that a GraphQL enum cannot hold.',
        'Name its values with registerEnumType and @Field, or declare it as @Field(() => GraphQLString).',
      );
    }
    return new GraphQLEnumType({
      name: this.names.generate(owner, upperFirst(name)),
      description: `The values of \`${owner}.${name}\`.`,
      values: Object.fromEntries(values),
    });
  }
}
