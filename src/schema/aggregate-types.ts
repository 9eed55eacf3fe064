import { GraphQLFloat, GraphQLInt, type GraphQLLeafType, GraphQLObjectType } from 'graphql';
import { SCALAR_OF_KIND } from '../model/leaf-types.js';
import type { RowType, ScalarField } from '../model/model.js';
import type { Property } from '../model/storage.js';
import { AGGREGATE_FUNCTIONS, type Summary } from '../read/summary.js';
import { GraphQLBigInt, GraphQLDecimal } from '../scalars/scalars.js';
import { isNumeric } from '../scalars/sql-type.js';
import type { AggregateFunction } from '../sql/select-summary.js';
import type { Catalog } from './catalog.js';
import { required, valueField } from './fields.js';
import { storedFieldsOf } from './where-types.js';

const WORDS = { min: 'least', max: 'greatest', sum: 'sum of the', avg: 'mean of the' };
const SUFFIXES = { min: 'Extremes', max: 'Extremes', sum: 'Sums', avg: 'Averages' };
const ORDERED = ['text', 'date', 'datetime', 'time'];

function canAggregate(name: AggregateFunction, property: Property): boolean {
  if (property.kind !== 'scalar' || property.list || property.converted || property.prop.customOrder) return false;
  const { type } = property.column;
  return isNumeric(type) || ((name === 'min' || name === 'max') && ORDERED.includes(type.kind));
}

function resultType(name: AggregateFunction, { type }: ScalarField): GraphQLLeafType {
  if (name === 'min' || name === 'max') return type;
  if (type === GraphQLInt) return name === 'sum' ? GraphQLBigInt : GraphQLFloat;
  return type === GraphQLFloat || (name === 'sum' && type === GraphQLBigInt) ? type : GraphQLDecimal;
}

function groupOf(catalog: Catalog, type: RowType, name: AggregateFunction): GraphQLObjectType | undefined {
  const plainTypes: unknown[] = Object.values(SCALAR_OF_KIND);
  const measured = storedFieldsOf(catalog, type).flatMap(({ field, properties }) =>
    field.kind === 'scalar' &&
    plainTypes.includes(field.type) &&
    properties.every((property) => canAggregate(name, property))
      ? [field]
      : [],
  );
  if (measured.length === 0) return undefined;
  const what = SUFFIXES[name] === 'Extremes' ? 'least or greatest' : WORDS[name];
  const fields = measured.map((field) => [
    field.name,
    valueField(
      resultType(name, field),
      `The ${what} \`${field.name}\`; null when no row has one.`,
      (values: Map<string, unknown>) => values.get(field.name),
    ),
  ]);
  const description = `The ${what} values of each field of \`${type.name}\`.`;
  return catalog.typeFor(
    type,
    SUFFIXES[name],
    (typeName) => new GraphQLObjectType({ name: typeName, description, fields: Object.fromEntries(fields) as never }),
  );
}

/** Absent when the type has no field to aggregate. */
export function aggregateOf(catalog: Catalog, type: RowType): GraphQLObjectType | undefined {
  const fields = AGGREGATE_FUNCTIONS.flatMap((name) => {
    const group = groupOf(catalog, type, name);
    return group
      ? [
          [
            name,
            valueField(required(group), `The ${WORDS[name]} values.`, (summary: Summary) => summary.measures[name]),
          ] as const,
        ]
      : [];
  });
  if (fields.length === 0) return undefined;
  const description = `Aggregates over a list of \`${type.name}\`.`;
  return catalog.typeFor(
    type,
    'Aggregate',
    (name) => new GraphQLObjectType({ name, description, fields: Object.fromEntries(fields) }),
  );
}
