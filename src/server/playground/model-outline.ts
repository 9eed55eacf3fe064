import { type GraphQLSchema, isInterfaceType, isObjectType } from 'graphql';
import { classDeclarations } from '../../declare/declarations.js';
import type { Model, RelationField, RowType } from '../../model/model.js';
import { type Entity, isRelation, type Relation, type Table } from '../../model/storage.js';
import type { FieldOutline, HierarchyOutline, Link, ModelOutline, TypeOutline } from './page-data.js';

const isInternal = (entity: Entity): boolean => classDeclarations(entity.class).servedAs !== undefined;

const nameOf = ({ schema, name }: Table): string => (schema && schema !== 'public' ? `${schema}.${name}` : name);

/** A table is named after the topmost class in it. */
function tableOf(entity: Entity): string | undefined {
  const { parent, table } = entity;
  if (parent?.table.sql === table.sql) return tableOf(parent);
  return isInternal(entity) ? undefined : nameOf(table);
}

/** The interfaces that a type does not have merely by way of another. */
function directInterfaces({ interfaces }: RowType): RowType[] {
  return interfaces.filter((above) => !interfaces.some((other) => other.interfaces.includes(above)));
}

function isInherited(type: RowType, name: string): boolean {
  return type.interfaces.some((above) => !!above.entity === !!type.entity && above.fields.has(name));
}

function fieldOutlines(type: RowType, schema: GraphQLSchema): FieldOutline[] {
  const output = schema.getType(type.name);
  const served = isObjectType(output) || isInterfaceType(output) ? output.getFields() : {};
  return [...type.fields.values()].flatMap((field) => {
    const { name } = field;
    if (!served[name]) return [];
    const target = field.kind === 'one' || field.kind === 'many' ? field.target.name : undefined;
    const written = field.kind === 'many' ? `[${target}]` : String(served[name].type);
    return [{ name, type: written, target, inherited: isInherited(type, name) }];
  });
}

function typeOutline(type: RowType, schema: GraphQLSchema): TypeOutline {
  const { name, kind, description, entity } = type;
  const isExact = kind === 'object' && entity && !isInternal(entity) && entity.hierarchy.inheritance === 'single-table';
  return {
    name,
    kind,
    description,
    stored: !!entity,
    table: entity && tableOf(entity),
    discriminatorValue: isExact ? entity.discriminatorValues[0] : undefined,
    fields: fieldOutlines(type, schema),
  };
}

function storedRelation(model: Model, type: RowType, field: RelationField): Relation | undefined {
  const property = type.members[0] && model.bindingsOf(type.members[0]).get(field.name)?.property;
  return isRelation(property) ? property : undefined;
}

/** A relation with two sides is drawn once, from the side that holds the reference. */
function relationLinks(model: Model, types: readonly RowType[]): Link[] {
  const sides = types.flatMap((type) =>
    [...type.fields.values()].flatMap((field) => {
      if ((field.kind !== 'one' && field.kind !== 'many') || !type.entity || isInherited(type, field.name)) return [];
      return [{ type, field, relation: storedRelation(model, type, field) }];
    }),
  );
  const drawn = new Set(sides.map(({ relation }) => relation));
  return sides
    .filter(({ relation }) => !relation?.inverseOf.some((owning) => drawn.has(owning)))
    .map(({ type, field, relation }) => {
      const pivot = relation?.routes[0]?.pivot?.table;
      const isPublic = [...type.members, ...field.target.members].every((end) => !isInternal(end) && tableOf(end));
      const { kind, name, target } = field;
      return {
        kind,
        from: type.name,
        to: target.name,
        field: name,
        pivot: pivot && isPublic ? nameOf(pivot) : undefined,
      };
    });
}

function subtypeLinks(type: RowType): Link[] {
  if (type.kind === 'union') {
    const tops = type.subtypes.filter(({ interfaces }) => !interfaces.some((above) => type.subtypes.includes(above)));
    return tops.map(({ name }) => ({ kind: 'member', from: name, to: type.name }));
  }
  return directInterfaces(type).map(({ name, entity }) => ({
    kind: entity ? 'extends' : 'implements',
    from: type.name,
    to: name,
  }));
}

/** The model under the names that clients know, with its tables. */
export function outlineModel(model: Model, schema: GraphQLSchema): ModelOutline {
  const types = model.types.filter(({ name }) => schema.getType(name));
  const hierarchies = model.hierarchies.flatMap((hierarchy): HierarchyOutline[] => {
    const { inheritance, root } = hierarchy;
    const names = types.filter(({ entity }) => entity?.hierarchy === hierarchy).map(({ name }) => name);
    return inheritance === 'none' || names.length < 2 ? [] : [{ inheritance, table: tableOf(root), types: names }];
  });
  const names = new Set(types.map(({ name }) => name));
  const links = [...types.flatMap(subtypeLinks), ...relationLinks(model, types)];
  return {
    types: types.map((type) => typeOutline(type, schema)),
    hierarchies,
    links: links.filter(({ from, to }) => names.has(from) && names.has(to)),
  };
}
