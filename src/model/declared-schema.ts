import {
  type GraphQLFieldConfig,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  GraphQLScalarType,
  type GraphQLSchema,
  isScalarType,
} from 'graphql';
import { type BuildSchemaOptions, buildSchemaSync, type MiddlewareFn } from 'type-graphql';
import { type Class, type TypeToken, unwrapToken } from '../declare/declarations.js';
import { ownScalar } from '../scalars/scalars.js';
import type { BuiltModel, ModelConfig } from './build-model.js';
import type { Storage } from './declared-types.js';
import { SCALAR_OF_BUILT_IN } from './leaf-types.js';
import { remember } from './maps.js';
import type { DeclaredField, EmbeddedType, RowType } from './model.js';
import { lineageOf } from './orm-metadata.js';
import { isRelation } from './storage.js';

export type ModelType = RowType | EmbeddedType;

/** TypeGraphQL's own schema for an app, in which stand-ins take the places of the model's types. */
export interface DeclaredSchema {
  readonly schema: GraphQLSchema;
  /** Types that belong in the schema even if no field leads to them. */
  readonly orphans: readonly GraphQLNamedType[];
  standsFor(type: GraphQLNamedType): ModelType | undefined;
  /** TypeGraphQL's version of a row interface, which knows its implementations that are no entities. */
  interfaceOf(type: RowType): GraphQLInterfaceType | undefined;
  configOf(field: DeclaredField): GraphQLFieldConfig<unknown, unknown>;
  /** Whether a query, mutation or subscription carries `@Authorized`. */
  isAuthorized(root: string, name: string): boolean;
}

export interface DeclaredSchemaHooks {
  readonly authChecker: BuildSchemaOptions['authChecker'];
  /** Runs inside all other middleware of a relation's field. */
  readonly aroundRelation: MiddlewareFn;
}

type Typed = { getType?: () => unknown };

class NoResolvers {}

/** TypeGraphQL builds from one global storage, and writes to it. It gets a copy of its own for the moment it takes. */
function buildFrom(storage: Storage, options: BuildSchemaOptions): GraphQLSchema {
  const holder = globalThis as { TypeGraphQLMetadataStorage?: Storage };
  const original = holder.TypeGraphQLMetadataStorage;
  holder.TypeGraphQLMetadataStorage = storage;
  try {
    return buildSchemaSync(options);
  } finally {
    holder.TypeGraphQLMetadataStorage = original;
  }
}

/** While it resolves, TypeGraphQL makes instances of input classes from fields that it expects in the global storage. */
function publishInputFields(built: Storage, source: Storage): void {
  const originals = new Map(built.fields.map((field, index) => [field, source.fields[index]]));
  for (const kind of ['inputTypes', 'argumentTypes'] as const) {
    source[kind].forEach((entry, index) => {
      entry.fields ??= built[kind][index]?.fields?.map((field) => ({ ...field, ...originals.get(field) }));
    });
  }
}

export function buildDeclaredSchema(
  { model, declared, rowTypes, leafTypes }: BuiltModel,
  config: ModelConfig,
  hooks: DeclaredSchemaHooks,
): DeclaredSchema {
  const source = declared.storage;
  const modelTypeOf = (token: unknown): ModelType | undefined =>
    model.typeOf(token as TypeToken) ?? model.embeddedTypes.find((type) => type.class === token);
  const standIns = new Map<ModelType, GraphQLScalarType>();
  const modelTypes = new Map<string, ModelType>();
  const standInName = (type: ModelType): string => {
    const name = `CladeqlStandIn${modelTypes.size}`;
    modelTypes.set(name, type);
    return name;
  };

  const fields = [...model.types, ...model.embeddedTypes].flatMap((type) => [...type.fields.values()]);
  const bindings = model.entities.flatMap((entity) => [...model.bindingsOf(entity).values()]);
  const used = new Set([...fields, ...bindings].flatMap((field) => field.declared ?? []));
  const isKnown = (token: unknown): boolean =>
    SCALAR_OF_BUILT_IN.has(token) ||
    declared.isDecorated(token) ||
    !!declared.enumOf(token) ||
    !!declared.unionOf(token) ||
    !!leafTypes.named(token);
  const isStored = (target: unknown, name: string): boolean =>
    fields.some(
      ({ kind, declared: field }) => kind !== 'custom' && field?.holder === target && field?.propertyName === name,
    );
  const substitute = (token: unknown, mayBeUnknown = false): unknown => {
    const type = token ? modelTypeOf(token) : undefined;
    if (type) return remember(standIns, type, () => new GraphQLScalarType({ name: standInName(type) }));
    if (isScalarType(token)) return ownScalar(token);
    return mayBeUnknown && !isKnown(token) ? String : token;
  };
  const retyped = <Entry extends Typed>(entry: Entry, mayBeUnknown?: () => boolean): Entry => {
    const { getType } = entry;
    return { ...entry, getType: getType && (() => substitute(getType(), mayBeUnknown?.())) };
  };

  const storage = source.clone();
  const isListed = ({ target }: { target: unknown }): boolean => declared.resolverClasses.has(target);
  const handlers = <Handler extends Storage['queries'][number]>(all: Handler[]): Handler[] =>
    all.filter(isListed).map((handler) => ({ ...handler, getReturnType: () => substitute(handler.getReturnType()) }));
  storage.queries = handlers(source.queries);
  storage.mutations = handlers(source.mutations);
  storage.subscriptions = handlers(source.subscriptions);
  storage.resolverClasses = source.resolverClasses
    .filter(isListed)
    .map((entry) => ({ ...entry, getObjectType: () => unwrapToken(entry.getObjectType()) as never }));
  storage.fieldResolvers = source.fieldResolvers
    .filter((entry) => entry.kind === 'internal' || isListed(entry))
    .map((entry) => retyped(entry));
  storage.fields = source.fields.map((field) => retyped(field, () => isStored(field.target, field.name)));
  // Given a type for `@Root()`, TypeGraphQL would copy an entity into a new instance of an interface that it only implements.
  storage.params = source.params.map((param) =>
    param.kind === 'root'
      ? { ...param, getType: param.getType && !modelTypeOf(param.getType()) ? param.getType : undefined }
      : retyped(param as Typed),
  ) as Storage['params'];
  storage.middlewares = [
    // TypeGraphQL runs the last entry first.
    ...[...new Set(bindings.filter(({ property }) => isRelation(property)).map((binding) => binding.declared))].flatMap(
      (field) =>
        field?.wrapped
          ? [{ target: field.holder, fieldName: field.propertyName, middlewares: [hooks.aroundRelation] }]
          : [],
    ),
    ...source.middlewares,
  ];

  const fresh = <Entry extends object>(entry: Entry): Entry => ({ ...entry, fields: undefined });
  storage.inputTypes = source.inputTypes.map(fresh);
  storage.argumentTypes = source.argumentTypes.map(fresh);
  const typeNames = new Map<unknown, string>();
  storage.interfaceTypes = source.interfaceTypes.map((entry) => {
    const type = modelTypeOf(entry.target);
    typeNames.set(entry.target, type ? standInName(type) : entry.name);
    return { ...fresh(entry), name: typeNames.get(entry.target) as string };
  });
  const interfaceNames = new Map(typeNames);
  const holders = new Set<unknown>([
    ...model.entities.map((entity) => entity.class),
    ...[...used].map((field) => field.holder),
  ]);
  storage.objectTypes = [...new Set([...source.objectTypes.map(({ target }) => target), ...holders])]
    .filter((target) => declared.objectOf(target) ?? !declared.interfaceOf(target))
    .map((target, index) => {
      const [entry, type] = [declared.objectOf(target), modelTypeOf(target)];
      const name = type ? standInName(type) : (entry?.name ?? `CladeqlHolder${index}`);
      typeNames.set(target, name);
      return {
        ...entry,
        target: target as Class,
        name,
        fields: undefined,
        interfaceClasses: type ? undefined : entry?.interfaceClasses,
      };
    });

  const rowInterfaces = [...rowTypes.declaredInterfaces.values()];
  const plainImplementations = source.objectTypes
    .map(({ target }) => target as Class)
    .filter(
      (target) =>
        declared.interfacesOf(lineageOf(target)).some((other) => rowInterfaces.includes(other)) &&
        rowTypes.isPlainType(target),
    );
  const listed = [
    ...plainImplementations,
    ...config.types.filter((token) => declared.isDecorated(token) && !modelTypeOf(token)),
  ];
  const schema = buildFrom(storage, {
    ...config.typeGraphql,
    resolvers: [NoResolvers, ...config.resolvers],
    orphanedTypes: [...new Set([...listed, ...rowInterfaces, ...[...used].map((field) => field.holder)])] as Class[],
    scalarsMap: [
      ...(config.typeGraphql.scalarsMap ?? []),
      ...[...SCALAR_OF_BUILT_IN, ...leafTypes.declaredEnums].map(([type, scalar]) => ({
        type: type as Class,
        scalar: scalar as GraphQLScalarType,
      })),
    ],
    authChecker: hooks.authChecker,
    skipCheck: true,
  });
  publishInputFields(storage, source);

  const typeOf = (target: unknown): GraphQLObjectType =>
    schema.getType(typeNames.get(target) as string) as GraphQLObjectType;
  const configs = new Map<unknown, ReturnType<GraphQLObjectType['toConfig']>['fields']>();
  const handled = new Map([
    ['Query', storage.queries],
    ['Mutation', storage.mutations],
    ['Subscription', storage.subscriptions],
  ]);
  return {
    schema,
    orphans: listed.map(typeOf),
    standsFor: (type) => modelTypes.get(type.name),
    interfaceOf: (type) =>
      schema.getType(interfaceNames.get(rowTypes.declaredInterfaces.get(type)) ?? '') as
        GraphQLInterfaceType | undefined,
    configOf: ({ holder, name }) =>
      remember(configs, holder, () => typeOf(holder).toConfig().fields)[name] as GraphQLFieldConfig<unknown, unknown>,
    // Of two handlers with one name, as when a resolver overrides its base's, the last is served.
    isAuthorized: (root, name) => !!handled.get(root)?.findLast((handler) => handler.schemaName === name)?.roles,
  };
}
