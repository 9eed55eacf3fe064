import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLLeafType,
  GraphQLString,
} from 'graphql';
import { GraphQLBytes, GraphQLJSON } from '../scalars/scalars.js';
import type { Catalog } from './catalog.js';
import { listOf } from './fields.js';

const IS_NULL = { type: GraphQLBoolean, description: 'Whether there is no value.' };

function equality(type: GraphQLLeafType | ReturnType<typeof listOf<GraphQLLeafType>>): GraphQLInputFieldConfigMap {
  return {
    eq: { type, description: 'Equals this.' },
    neq: { type, description: 'Differs from this, or is null.' },
  };
}

function membership(type: GraphQLLeafType): GraphQLInputFieldConfigMap {
  return {
    in: { type: listOf(type), description: 'Equals one of these. An empty list matches nothing.' },
    notIn: { type: listOf(type), description: 'Equals none of these, or is null.' },
  };
}

function ordering(type: GraphQLLeafType): GraphQLInputFieldConfigMap {
  return {
    lt: { type, description: 'Is less than this.' },
    lte: { type, description: 'Is at most this.' },
    gt: { type, description: 'Is greater than this.' },
    gte: { type, description: 'Is at least this.' },
  };
}

function search(catalog: Catalog): GraphQLInputFieldConfigMap {
  const values = {
    SENSITIVE: { description: 'Upper and lower case differ. This is the default.' },
    INSENSITIVE: { description: 'Upper and lower case are the same.' },
  };
  const mode = catalog.shared(
    'TextMode',
    (name) => new GraphQLEnumType({ name, description: 'How text is compared.', values }),
  );
  return {
    contains: { type: GraphQLString, description: 'Contains this text. `%` and `_` mean themselves.' },
    startsWith: { type: GraphQLString, description: 'Starts with this text.' },
    endsWith: { type: GraphQLString, description: 'Ends with this text.' },
    mode: { type: mode, description: 'Whether case matters to the other conditions here.' },
  };
}

function operatorsOf(catalog: Catalog, type: GraphQLLeafType): GraphQLInputFieldConfigMap {
  if (type === GraphQLJSON)
    return { ...equality(type), contains: { type, description: 'Contains this JSON, as `@>` tests it.' } };
  const isOrdered = type !== GraphQLBoolean && type !== GraphQLBytes;
  return {
    ...equality(type),
    ...membership(type),
    ...(isOrdered && ordering(type)),
    ...(type === GraphQLString && search(catalog)),
  };
}

/** `StringFilter`, `IntListFilter` and the like. */
export function comparisonsOf(catalog: Catalog, type: GraphQLLeafType, isList: boolean): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap => {
    if (!isList) return { ...operatorsOf(catalog, type), isNull: IS_NULL };
    return {
      ...equality(listOf(type)),
      has: { type, description: 'Has this element.' },
      hasSome: { type: listOf(type), description: 'Has at least one of these elements.' },
      hasEvery: { type: listOf(type), description: 'Has all of these elements.' },
      isEmpty: { type: GraphQLBoolean, description: 'Whether it is a list with no elements.' },
      isNull: IS_NULL,
    };
  };
  const description = `Conditions on ${isList ? 'a list of' : 'a value of type'} \`${type.name}\`. All that are given must hold.`;
  return catalog.typeFor(
    type,
    isList ? 'ListFilter' : 'Filter',
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}
