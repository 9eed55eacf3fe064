import {
  GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
} from 'graphql';
import type { EmbeddedType, RowType } from '../model/model.js';
import { isSortable } from '../plan/order.js';
import type { Catalog } from './catalog.js';
import { required } from './fields.js';
import { type StoredField, storedFieldsOf, storedMembersOf } from './where-types.js';

function directionOf(catalog: Catalog): GraphQLEnumType {
  const values = {
    ASC: { description: 'Least first; nulls last.' },
    DESC: { description: 'Greatest first; nulls first.' },
    ASC_NULLS_FIRST: { description: 'Least first; nulls first.' },
    DESC_NULLS_LAST: { description: 'Greatest first; nulls last.' },
  };
  return catalog.shared(
    'OrderDirection',
    (name) => new GraphQLEnumType({ name, description: 'Which way to sort.', values }),
  );
}

function countOrderOf(catalog: Catalog): GraphQLInputObjectType {
  const fields = { count: { type: required(directionOf(catalog)), description: 'By how many there are.' } };
  return catalog.shared(
    'CountOrder',
    (name) => new GraphQLInputObjectType({ name, description: 'Sorts by a to-many.', fields }),
  );
}

function canSortBy(catalog: Catalog, stored: StoredField, seen: Set<RowType>): boolean {
  const { field, properties } = stored;
  if (field.kind === 'one') return hasOrder(catalog, field.target, seen);
  if (field.kind === 'embedded') return storedMembersOf(stored).some((member) => canSortBy(catalog, member, seen));
  return field.kind === 'many' || properties.every((property) => property.kind === 'scalar' && isSortable(property));
}

function hasOrder(catalog: Catalog, type: RowType, seen: Set<RowType>): boolean {
  if (seen.has(type)) return false;
  seen.add(type);
  return storedFieldsOf(catalog, type).some((stored) => canSortBy(catalog, stored, seen));
}

function keyTypeOf(catalog: Catalog, stored: StoredField): GraphQLInputType {
  const { field } = stored;
  if (field.kind === 'one') return orderOf(catalog, field.target) as GraphQLInputObjectType;
  if (field.kind === 'embedded') return orderType(catalog, field.type, storedMembersOf(stored));
  return field.kind === 'many' ? countOrderOf(catalog) : directionOf(catalog);
}

function orderType(
  catalog: Catalog,
  type: RowType | EmbeddedType,
  members: readonly StoredField[],
): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap =>
    Object.fromEntries(
      members
        .filter((stored) => canSortBy(catalog, stored, new Set()))
        .map((stored) => {
          const { name, deprecationReason } = stored.field;
          return [name, { type: keyTypeOf(catalog, stored), description: `Sorts by \`${name}\`.`, deprecationReason }];
        }),
    );
  const description = `One sort key of \`${type.name}\`. Give exactly one member.`;
  return catalog.typeFor(type, 'Order', (name) => new GraphQLInputObjectType({ name, description, fields }));
}

/** Absent when there is nothing to sort by, as in a union. */
export function orderOf(catalog: Catalog, type: RowType): GraphQLInputObjectType | undefined {
  return catalog.once('order', type, () =>
    hasOrder(catalog, type, new Set()) ? orderType(catalog, type, storedFieldsOf(catalog, type)) : undefined,
  );
}
