import { type GraphQLInputFieldConfigMap, GraphQLInputObjectType, type GraphQLInputType } from 'graphql';
import type { EmbeddedType, Field, RowType } from '../model/model.js';
import type { Property } from '../model/storage.js';
import { Subject, subtypeMember } from '../plan/subject.js';
import { GraphQLJSON } from '../scalars/scalars.js';
import type { Catalog } from './catalog.js';
import { comparisonsOf } from './comparison-types.js';
import { listOf } from './fields.js';

/** A stored field, with the property behind it in each class. */
export interface StoredField {
  readonly field: Field;
  readonly properties: readonly Property[];
}

export function storedFieldsOf({ model }: Catalog, type: RowType): StoredField[] {
  const subject = Subject.ofFields(model, type);
  return [...type.fields.values()].flatMap((field) => {
    const member = subject.member(field.name);
    return member ? [{ field, properties: [...member.storage.keys()] }] : [];
  });
}

/** The stored fields of an embeddable that is not in a list. */
export function storedMembersOf({ field, properties: [property] }: StoredField): StoredField[] {
  if (field.kind !== 'embedded' || field.list || property?.kind !== 'embedded') return [];
  return [...field.type.fields.values()].flatMap((member) => {
    const stored = member.kind === 'custom' ? undefined : property.members.get(member.propertyName);
    return stored ? [{ field: member, properties: [stored] }] : [];
  });
}

function quantifiersOf(catalog: Catalog, type: RowType): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap => ({
    some: { type: whereOf(catalog, type), description: 'At least one matches. `{}` means that there is one.' },
    every: { type: whereOf(catalog, type), description: 'All match, or there are none.' },
    none: { type: whereOf(catalog, type), description: 'None matches. `{}` means that there are none.' },
  });
  const description = `Conditions on a to-many of \`${type.name}\`.`;
  return catalog.typeFor(type, 'ListWhere', (name) => new GraphQLInputObjectType({ name, description, fields }));
}

function filterOf(catalog: Catalog, stored: StoredField): [GraphQLInputType, string] | undefined {
  const { field, properties } = stored;
  switch (field.kind) {
    case 'scalar': {
      // A list that is kept as JSON, or by a custom type, has no elements that SQL could test.
      const isList = properties.every((property) => property.kind === 'scalar' && property.list);
      const isJson = properties.every((property) => property.kind === 'scalar' && property.column.type.kind === 'json');
      if (field.list !== isList && !isJson) return undefined;
      return [
        comparisonsOf(catalog, isJson && !isList ? GraphQLJSON : field.type, isList),
        `Conditions on \`${field.name}\`.`,
      ];
    }
    case 'embedded': {
      const members = storedMembersOf(stored);
      return members.length > 0
        ? [
            whereType(catalog, field.type, () => memberFilters(catalog, members)),
            `It has a \`${field.name}\` that matches.`,
          ]
        : undefined;
    }
    case 'one':
      return [whereOf(catalog, field.target), `It has a \`${field.name}\` that matches. \`{}\` means that it has one.`];
    case 'many':
      return [quantifiersOf(catalog, field.target), `Conditions on its \`${field.name}\`.`];
    case 'custom':
      return undefined;
  }
}

function memberFilters(catalog: Catalog, members: readonly StoredField[]): GraphQLInputFieldConfigMap {
  const fields: GraphQLInputFieldConfigMap = {};
  for (const member of members) {
    const filter = filterOf(catalog, member);
    if (filter)
      fields[member.field.name] = {
        type: filter[0],
        description: filter[1],
        deprecationReason: member.field.deprecationReason,
      };
  }
  return fields;
}

function whereType(
  catalog: Catalog,
  type: RowType | EmbeddedType,
  own: () => GraphQLInputFieldConfigMap,
): GraphQLInputObjectType {
  return catalog.typeFor(type, 'Where', (name) => {
    const where: GraphQLInputObjectType = new GraphQLInputObjectType({
      name,
      description: `A filter on \`${type.name}\`. All conditions that are given must hold.`,
      fields: () => ({
        ...own(),
        and: { type: listOf(where), description: 'All of these hold.' },
        or: { type: listOf(where), description: 'At least one of these holds. An empty list matches nothing.' },
        not: { type: where, description: 'This does not hold. It matches exactly the other rows, nulls included.' },
      }),
    });
    return where;
  });
}

export function whereOf(catalog: Catalog, type: RowType): GraphQLInputObjectType {
  return whereType(catalog, type, () => ({
    ...Object.fromEntries(
      type.subtypes.map((subtype) => [
        subtypeMember(subtype),
        { type: whereOf(catalog, subtype), description: `It is of type \`${subtype.name}\`, and matches this.` },
      ]),
    ),
    ...memberFilters(catalog, storedFieldsOf(catalog, type)),
  }));
}
