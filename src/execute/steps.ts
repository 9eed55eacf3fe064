import {
  getNullableType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';
import { remember } from '../model/maps.js';
import type { BatchBehaviour, ValueBehaviour } from '../plan/behaviour.js';
import type { PlannedField, Selection } from '../plan/plan.js';
import type { Container } from './failures.js';

/** An output type, taken apart once, since graphql-js's type tests are slow. */
export interface Shape {
  readonly nullable: boolean;
  readonly item: Shape | undefined;
  readonly leaf: GraphQLLeafType | undefined;
}

export interface Step {
  readonly field: PlannedField;
  readonly key: string;
  readonly shape: Shape;
  /** A step with neither is `__typename`. */
  readonly read: ((source: unknown) => unknown) | undefined;
  readonly batch: BatchBehaviour<unknown> | undefined;
  /** Whether `read` gives a finished scalar, or null. */
  readonly isFinal: boolean;
}

export interface CompiledRecipe {
  /** The object with its finished scalars in it, or nothing if one of them fails. Its other fields are null. */
  readonly make: (source: unknown) => Container | undefined;
  /** The steps for those other fields. */
  readonly rest: readonly Step[];
}

/** The steps for objects of one type within one selection. */
export interface Recipe {
  readonly type: GraphQLObjectType;
  readonly steps: readonly Step[];
  /** An ordinary object would take the alias `__proto__` for its prototype. */
  readonly needsBareObject: boolean;
  uses: number;
  compiled: CompiledRecipe | undefined;
}

function shapeOf(type: GraphQLOutputType): Shape {
  const inner = getNullableType(type);
  return {
    nullable: !isNonNullType(type),
    item: isListType(inner) ? shapeOf(inner.ofType) : undefined,
    leaf: isLeafType(inner) ? inner : undefined,
  };
}

const steps = new WeakMap<PlannedField, Step>();

function stepOf(field: PlannedField): Step {
  return remember(steps, field, () => {
    const { behaviour, key, definition } = field;
    const value = behaviour && 'value' in behaviour ? (behaviour as ValueBehaviour<unknown>) : undefined;
    const batch = behaviour && 'load' in behaviour ? (behaviour as BatchBehaviour<unknown>) : undefined;
    return { field, key, shape: shapeOf(definition.type), read: value?.value, batch, isFinal: !!value?.isSerialized };
  });
}

const recipes = new WeakMap<readonly PlannedField[], Recipe>();

export function recipeOf(selection: Selection, type: GraphQLObjectType): Recipe {
  return remember(recipes, selection.fieldsOf(type), (fields) => ({
    type,
    steps: fields.map(stepOf),
    needsBareObject: fields.some(({ key }) => key === '__proto__'),
    uses: 0,
    compiled: undefined,
  }));
}
