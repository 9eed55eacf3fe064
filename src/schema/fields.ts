import {
  type GraphQLFieldConfig,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLNullableType,
  type GraphQLResolveInfo,
  type GraphQLType,
} from 'graphql';
import type { BatchBehaviour, Behaviour, ValueBehaviour } from '../plan/behaviour.js';
import { planOf } from '../plan/plans.js';
import type { Resolver } from '../read/user-code.js';
import { scopeOf } from '../request/scope.js';

export type FieldConfig = GraphQLFieldConfig<unknown, unknown>;

interface Resolving {
  readonly source: never;
  readonly info: GraphQLResolveInfo;
}

/** For graphql-js, which asks for one value at a time. */
function batchResolver(behaviour: BatchBehaviour): Resolver {
  return async (source, _args, context, info) => {
    const scope = scopeOf(context);
    const { schema, operation, fragments, variableValues: variables } = info;
    const field = planOf(schema, operation, fragments, variables).field(info.parentType, info.fieldNodes);
    const [result] = await scope.batch(field.cache, [{ source, info } as Resolving], (items) =>
      behaviour.load(
        items.map((item) => item.source),
        { scope, field, variables, infoOf: (index) => (items[index] as Resolving).info },
      ),
    );
    if (field.selection && result) scope.countObjects(Array.isArray(result) ? result.length : 1);
    return result;
  };
}

function valueResolver(behaviour: ValueBehaviour): Resolver {
  return (source, _args, context, info) => {
    const value = behaviour.value(source as never);
    if (Array.isArray(value) && (info.fieldName === 'nodes' || info.fieldName === 'edges'))
      scopeOf(context).countObjects(value.length);
    return value;
  };
}

/** A field that both our executor and graphql-js can run. */
export function fieldWith(behaviour: Behaviour, config: Omit<FieldConfig, 'resolve'>): FieldConfig {
  const resolve = 'value' in behaviour ? valueResolver(behaviour) : batchResolver(behaviour);
  return { ...config, resolve, extensions: { ...config.extensions, cladeql: behaviour } };
}

export function valueField<Source>(
  type: FieldConfig['type'],
  description: string,
  value: (source: Source) => unknown,
): FieldConfig {
  return fieldWith({ value }, { type, description });
}

export function required<Type extends GraphQLNullableType>(type: Type): GraphQLNonNull<Type> {
  return new GraphQLNonNull(type);
}

/** `[Type!]` */
export function listOf<Type extends GraphQLNullableType & GraphQLType>(type: Type): GraphQLList<GraphQLNonNull<Type>> {
  return new GraphQLList(new GraphQLNonNull(type));
}
