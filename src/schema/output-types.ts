import {
  defaultFieldResolver,
  getNullableType,
  GraphQLID,
  GraphQLInt,
  GraphQLInterfaceType,
  GraphQLList,
  type GraphQLNamedOutputType,
  type GraphQLNamedType,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLTypeResolver,
  GraphQLUnionType,
  isInterfaceType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
} from 'graphql';
import type { ModelType } from '../model/declared-schema.js';
import type { EmbeddedType, Field, RowType } from '../model/model.js';
import type { Property } from '../model/storage.js';
import type { Behaviour } from '../plan/behaviour.js';
import { guardedBehaviour } from '../read/guarded.js';
import { Row } from '../read/row.js';
import { customBehaviour, resolveEach } from '../read/user-code.js';
import { nodeIdBehaviour } from '../read/values.js';
import { branchesAcross } from '../sql/row-set.js';
import { behaviourFor, computeOf } from './behaviours.js';
import type { Catalog } from './catalog.js';
import { connectionOf, listArgumentsOf } from './connection-types.js';
import { describeField, describeType } from './descriptions.js';
import { type FieldConfig, fieldWith, listOf, required } from './fields.js';

type TypeResolver = GraphQLTypeResolver<unknown, unknown>;

const NODE_ID = {
  type: required(GraphQLID),
  description: 'Identifies the row among all types, and survives a change of type.',
};

/** A row knows its own type. Anything else is left to TypeGraphQL. */
function typeResolver({ model }: Catalog, fallback?: TypeResolver | null): TypeResolver {
  return (value, ...rest) =>
    value instanceof Row ? model.objectTypeOf(value.entity).name : fallback?.(value, ...rest);
}

export function nodeInterfaceOf(catalog: Catalog): GraphQLInterfaceType {
  const description = 'A stored row, which `node` can find by its `nodeId`.';
  return catalog.shared(
    'Node',
    (name) =>
      new GraphQLInterfaceType({ name, description, fields: { nodeId: NODE_ID }, resolveType: typeResolver(catalog) }),
  );
}

function propertiesOf({ model }: Catalog, type: RowType, field: Field): Property[] {
  return type.members.flatMap((member) => model.bindingsOf(member).get(field.name)?.property ?? []);
}

/** Whether a filter or a rule can make a field null although its column is not. */
function canBeHidden(catalog: Catalog, type: RowType, field: Field): boolean {
  const { rules, model, environment } = catalog;
  const hidesTarget = (property: Property): boolean =>
    property.kind === 'one' &&
    (rules.canHideTargets(property) ||
      branchesAcross(property).some(({ base }) => environment.filters.canHide(base, property)));
  const isGuarded = type.members.some((member) =>
    rules.canHideField(member, model.bindingsOf(member).get(field.name)?.propertyName ?? ''),
  );
  return isGuarded || propertiesOf(catalog, type, field).some(hidesTarget);
}

function shapeOf(catalog: Catalog, field: Field, isNullable: boolean): Omit<FieldConfig, 'resolve'> {
  const declared = field.declared && catalog.declared.configOf(field.declared);
  const common = {
    deprecationReason: field.deprecationReason,
    extensions: declared?.extensions,
    astNode: declared?.astNode,
  };
  const wrap = (type: GraphQLOutputType): GraphQLOutputType =>
    isNullable ? getNullableType(type) : required(getNullableType(type));
  if (field.kind === 'custom')
    return { ...common, args: declared?.args, type: wrap(rewired(catalog, declared?.type as GraphQLOutputType)) };
  if (field.kind === 'one') return { ...common, type: wrap(outputOf(catalog, field.target)) };
  if (field.kind === 'scalar' || field.kind === 'embedded') {
    const item = field.kind === 'scalar' ? field.type : outputOf(catalog, field.type);
    return { ...common, type: wrap(field.list ? listOf(item) : item) };
  }
  return {
    ...common,
    type: wrap(connectionOf(catalog, field.target, outputOf(catalog, field.target))),
    args: listArgumentsOf(catalog, field.target),
  };
}

function rowFields(catalog: Catalog, type: RowType): Record<string, FieldConfig> {
  const { model, rules } = catalog;
  const isKeyGuarded = type.members.some((member) => rules.canHideField(member, 'nodeId'));
  const open = catalog.once('nodeId', undefined, () => nodeIdBehaviour(model));
  const nodeId = isKeyGuarded ? guardedBehaviour(model, 'nodeId', open) : open;
  const fields: Record<string, FieldConfig> = isNode(type) ? { nodeId: fieldWith(nodeId, NODE_ID) } : {};
  for (const field of type.fields.values()) {
    const properties = propertiesOf(catalog, type, field);
    const config = {
      ...shapeOf(catalog, field, field.nullable || canBeHidden(catalog, type, field)),
      description: describeField(type, field, properties[0]),
    };
    if (
      properties.length > 0 &&
      properties.every((property) => property.kind === 'many' && property.walk?.direction === 'down')
    ) {
      config.args = {
        maxDepth: { type: GraphQLInt, description: 'How many levels to go down; 1 gives the children.' },
        ...config.args,
      };
    }
    fields[field.name] = type.kind === 'object' ? fieldWith(behaviourFor(catalog, type, field), config) : config;
  }
  return fields;
}

/** An interface that something other than an entity implements has no `nodeId`. */
function isNode(type: RowType): boolean {
  return !!type.entity || !!type.noun;
}

function rowOutput(catalog: Catalog, type: RowType): GraphQLNamedOutputType {
  const config = { name: type.name, description: describeType(type) };
  const resolveType = typeResolver(catalog, catalog.declared.interfaceOf(type)?.resolveType);
  if (type.kind === 'union')
    return new GraphQLUnionType({ ...config, resolveType, types: () => objectTypesOf(catalog, type) });
  const shape = {
    ...config,
    interfaces: () => [
      ...(isNode(type) ? [nodeInterfaceOf(catalog)] : []),
      ...type.interfaces.map((above) => outputOf(catalog, above) as GraphQLInterfaceType),
    ],
    fields: () => rowFields(catalog, type),
  };
  return type.kind === 'object' ? new GraphQLObjectType(shape) : new GraphQLInterfaceType({ ...shape, resolveType });
}

function objectTypesOf(catalog: Catalog, type: ModelType): GraphQLObjectType[] {
  const types: ModelType[] =
    'members' in type ? type.members.map((member) => catalog.model.objectTypeOf(member)) : [type];
  return [...new Set(types)].map((member) => outputOf(catalog, member) as GraphQLObjectType);
}

function embeddedOutput(catalog: Catalog, type: EmbeddedType): GraphQLNamedOutputType {
  const config = { name: type.name, description: type.description ?? `A \`${type.name}\`, stored within its row.` };
  if (!type.class) {
    return new GraphQLUnionType({
      ...config,
      types: () => type.variants.flatMap((variant) => objectTypesOf(catalog, variant)),
      resolveType: (value: object) => type.variants.find((variant) => variant.class === value.constructor)?.name,
    });
  }
  const fieldOf = (field: Field): FieldConfig => {
    const behaviour: Behaviour = type.plain
      ? { value: (source: Record<string, unknown>) => source[field.propertyName] }
      : customBehaviour(computeOf(catalog, field.propertyName, field.declared));
    return fieldWith(behaviour, {
      ...shapeOf(catalog, field, field.nullable),
      description: describeField(type, field, undefined),
    });
  };
  return new GraphQLObjectType({
    ...config,
    fields: () => Object.fromEntries([...type.fields.values()].map((field) => [field.name, fieldOf(field)])),
  });
}

export function outputOf(catalog: Catalog, type: ModelType): GraphQLNamedOutputType {
  return catalog.once('output', type, () =>
    'members' in type ? rowOutput(catalog, type) : embeddedOutput(catalog, type),
  );
}

/** A field that TypeGraphQL built, with our types in it and its results adopted. */
export function customField(catalog: Catalog, config: FieldConfig, behaviour?: Behaviour): FieldConfig {
  return fieldWith(behaviour ?? customBehaviour(resolveEach(config.resolve ?? defaultFieldResolver)), {
    ...config,
    type: rewired(catalog, config.type),
  });
}

function rewiredNamed(catalog: Catalog, type: GraphQLNamedType): GraphQLNamedType {
  const modelType = catalog.declared.standsFor(type);
  if (modelType) return outputOf(catalog, modelType);
  return catalog.once('rewired', type, () => {
    if (isUnionType(type)) {
      const membersOf = (member: GraphQLObjectType): GraphQLObjectType[] => {
        const standsFor = catalog.declared.standsFor(member);
        return standsFor ? objectTypesOf(catalog, standsFor) : [rewiredNamed(catalog, member) as GraphQLObjectType];
      };
      return new GraphQLUnionType({
        ...type.toConfig(),
        types: () => type.getTypes().flatMap(membersOf),
        resolveType: typeResolver(catalog, type.resolveType),
      });
    }
    if (!isObjectType(type) && !isInterfaceType(type)) return type;
    const shape = {
      interfaces: () => type.getInterfaces().map((above) => rewiredNamed(catalog, above) as GraphQLInterfaceType),
      fields: () =>
        Object.fromEntries(
          Object.entries(type.toConfig().fields).map(([name, field]) => [name, customField(catalog, field)]),
        ),
    };
    return isObjectType(type)
      ? new GraphQLObjectType({ ...type.toConfig(), ...shape })
      : new GraphQLInterfaceType({ ...type.toConfig(), ...shape });
  });
}

/** A type from TypeGraphQL's schema, with the model's types in place of their stand-ins. */
export function rewired<Type extends GraphQLOutputType | GraphQLNamedType>(catalog: Catalog, type: Type): Type {
  if (isNonNullType(type)) return new GraphQLNonNull(rewired(catalog, type.ofType)) as Type;
  return (
    isListType(type)
      ? new GraphQLList(rewired(catalog, type.ofType as GraphQLOutputType))
      : rewiredNamed(catalog, type as GraphQLNamedType)
  ) as Type;
}
