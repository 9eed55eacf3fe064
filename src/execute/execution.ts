import {
  type ExecutionResult,
  type GraphQLAbstractType,
  GraphQLError,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  isObjectType,
  OperationTypeNode,
} from 'graphql';
import { remember } from '../model/maps.js';
import type { Entity } from '../model/storage.js';
import type { InputObject } from '../plan/input-reader.js';
import type { Plan, Selection } from '../plan/plan.js';
import { asError } from '../read/adoption.js';
import { objectTypeOf } from '../read/projection.js';
import { Row } from '../read/row.js';
import type { Scope } from '../request/scope.js';
import { compileRecipe } from './compile-recipe.js';
import { type Container, Failures, pathOf, type Place } from './failures.js';
import { type CompiledRecipe, type Recipe, recipeOf, type Shape, type Step } from './steps.js';

/** An object in the result, and the value that it is made from. */
interface Slot extends Place {
  readonly source: unknown;
  /** The object whose field led here. */
  readonly owner: Slot | undefined;
  recipe: Recipe | undefined;
  output: Container;
}

type Waiting = Promise<unknown> | undefined;
type Batch = readonly [Step, readonly Slot[]];

const UNSET: Container = {};

/** Compiling costs about as much as it saves on this many objects. */
const USES_BEFORE_COMPILING = 100;

/**
 * Runs a plan one level at a time: each field is answered for all of its parents at once. So the number of statements
 * does not depend on the number of rows, even past resolvers that wait, and only a batch costs a promise.
 */
export class Execution {
  readonly #failures = new Failures();

  constructor(
    private readonly plan: Plan,
    private readonly scope: Scope,
    private readonly variables: InputObject,
    private readonly rootValue?: unknown,
  ) {}

  async run(): Promise<ExecutionResult> {
    const batches = new Map<Step, Slot[]>();
    const result = this.#begin(this.rootValue, batches);
    if (this.plan.operation.operation === OperationTypeNode.MUTATION) {
      for (const [step, slots] of batches) if (!this.#failures.any) await this.#runStep(step, slots);
    } else {
      await this.#runSteps(batches);
    }
    return resultOf(result, this.#failures);
  }

  /** One result for each of a subscription's events, by the statements that one would take. */
  async runEach(events: readonly unknown[]): Promise<ExecutionResult[]> {
    const batches = new Map<Step, Slot[]>();
    const results = events.map((event) => this.#begin(event, batches));
    await this.#runSteps(batches);
    const failures = this.#failures.byResult();
    return results.map((result) => resultOf(result, failures.get(result)));
  }

  #begin(source: unknown, batches: Map<Step, Slot[]>): Container {
    const { root } = this.plan;
    const result: Container = { data: null };
    const recipe = recipeOf(root, root.type as GraphQLObjectType);
    const slot: Slot = {
      container: result,
      key: 'data',
      nullable: true,
      parent: undefined,
      typename: undefined,
      source,
      owner: undefined,
      recipe,
      output: UNSET,
    };
    this.#fill(slot, recipe, batches);
    return result;
  }

  /** Makes a slot's object, with every field that needs no waiting. The others are noted in `batches`. */
  #fill(slot: Slot, recipe: Recipe, batches: Map<Step, Slot[]>): void {
    const { source } = slot;
    if (!recipe.compiled && ++recipe.uses > USES_BEFORE_COMPILING) recipe.compiled = compileRecipe(recipe);
    const made = recipe.compiled?.make(source);
    const output = made ?? ((recipe.needsBareObject ? Object.create(null) : {}) as Container);
    slot.container[slot.key] = slot.output = output;
    slot.recipe = recipe;
    slot.typename = recipe.type.name;
    for (const step of made ? (recipe.compiled as CompiledRecipe).rest : recipe.steps) {
      const { read, key } = step;
      if (step.batch ?? step.field.selection) {
        if (!made) output[key] = null;
        const waiting = batches.get(step);
        if (waiting) waiting.push(slot);
        else batches.set(step, [slot]);
      } else if (read) {
        const value = attempt(read, source);
        if (step.isFinal && typeof value !== 'object') output[key] = value;
        else this.#complete(value, step.shape, output, key, slot, slot, step, []);
      } else {
        output[key] = recipe.type.name;
      }
    }
  }

  #runSteps(batches: ReadonlyMap<Step, Slot[]>): Waiting {
    const waiting: Promise<unknown>[] = [];
    let shared: Map<Selection, Batch[]> | undefined;
    try {
      for (const [step, slots] of batches) {
        const { selection } = step.field;
        if (selection?.isShared && batches.size > 1) {
          remember((shared ??= new Map<Selection, Batch[]>()), selection, () => []).push([step, slots]);
          continue;
        }
        const work = this.#runStep(step, slots);
        if (work) waiting.push(work);
      }
    } catch (error) {
      waiting.push(Promise.reject(asError(error)));
    }
    for (const group of shared?.values() ?? []) waiting.push(this.#runTogether(group));
    return waiting.length > 1 ? Promise.all(waiting) : waiting[0];
  }

  #runStep(step: Step, slots: readonly Slot[]): Waiting {
    const proceed = (values: readonly unknown[]): Waiting =>
      this.#runLevel(step, this.#completeAll(values, step, slots));
    const values = this.#load(step, slots);
    return values instanceof Promise
      ? values.then(proceed, (error: unknown) => proceed(failAll(slots, error)))
      : proceed(values);
  }

  /** Steps that lead to one selection wait for each other, so that what lies beneath them is read once. */
  async #runTogether(group: readonly Batch[]): Promise<unknown> {
    const loading = group.map(async ([step, slots]) => {
      const values = await Promise.resolve(this.#load(step, slots)).catch((error: unknown) => failAll(slots, error));
      return this.#completeAll(values, step, slots);
    });
    return this.#runLevel((group[0] as Batch)[0], (await Promise.all(loading)).flat());
  }

  #load(step: Step, slots: readonly Slot[]): readonly unknown[] | Promise<readonly unknown[]> {
    const { read, batch, field } = step;
    if (read) return slots.map((slot) => attempt(read, slot.source));
    const { scope, variables } = this;
    const infoOf = (index: number): GraphQLResolveInfo => this.#infoOf(step, slots[index] as Slot);
    const sources = slots.map((slot) => slot.source);
    try {
      return batch?.load(sources, { scope, field, variables, infoOf }) ?? [];
    } catch (error) {
      return failAll(slots, error);
    }
  }

  /** Gives the objects among the values, which are still to be filled. */
  #completeAll(values: readonly unknown[], step: Step, slots: readonly Slot[]): Slot[] {
    const children: Slot[] = [];
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index] as Slot;
      this.#complete(values[index], step.shape, slot.output, step.key, slot, slot, step, children);
    }
    return children;
  }

  /** Puts a value in its place. Objects go to `children`, to be filled together. */
  #complete(
    value: unknown,
    shape: Shape,
    container: Container,
    key: string | number,
    parent: Place,
    owner: Slot,
    step: Step,
    children: Slot[],
  ): void {
    const { nullable, leaf, item } = shape;
    let failure: unknown;
    container[key] = null;
    if (value === null || value === undefined) {
      if (nullable) return;
      failure = new Error(`Cannot return null for non-nullable field ${owner.typename}.${step.field.definition.name}.`);
    } else if (value instanceof Error) {
      failure = value;
    } else if (leaf) {
      try {
        container[key] =
          leaf.serialize(value) ?? fail(`Expected \`${leaf.name}.serialize\` to return a non-nullable value.`);
        return;
      } catch (error) {
        failure = error;
      }
    } else if (!item) {
      children.push({
        container,
        key,
        nullable,
        parent,
        typename: undefined,
        source: value,
        owner,
        recipe: undefined,
        output: UNSET,
      });
      return;
    } else if (typeof value === 'object' && Symbol.iterator in value) {
      const list = (container[key] = []) as unknown as Container;
      const place: Place = { container, key, nullable, parent };
      let index = 0;
      for (const element of value as Iterable<unknown>)
        this.#complete(element, item, list, index++, place, owner, step, children);
      return;
    } else {
      failure = new GraphQLError(
        `Expected Iterable, but did not find one for field "${owner.typename}.${step.field.definition.name}".`,
      );
    }
    this.#failures.add(failure, { container, key, nullable, parent }, step.field.nodes);
  }

  #runLevel(step: Step, slots: readonly Slot[]): Waiting {
    if (slots.length === 0) return undefined;
    const selection = step.field.selection as Selection;
    const { type } = selection;
    this.scope.countObjects(slots.length);
    if (isObjectType(type)) {
      const recipe = recipeOf(selection, type);
      return this.#fillAll(slots, () => recipe);
    }
    const recipes = new Map<Entity, Recipe>();
    const recipeOfRow = ({ entity }: Row): Recipe => {
      let recipe = recipes.get(entity);
      if (!recipe)
        recipes.set(entity, (recipe = recipeOf(selection, objectTypeOf(this.plan.schema, this.scope.model, entity))));
      return recipe;
    };
    const fillAll = (): Waiting =>
      this.#fillAll(slots, ({ source, recipe }) => (source instanceof Row ? recipeOfRow(source) : recipe));
    const others = slots.filter((slot) => !(slot.source instanceof Row));
    return others.length > 0
      ? Promise.all(others.map((slot) => this.#resolveType(step, slot))).then(fillAll)
      : fillAll();
  }

  #fillAll(slots: readonly Slot[], recipeFor: (slot: Slot) => Recipe | undefined): Waiting {
    const batches = new Map<Step, Slot[]>();
    for (const slot of slots) {
      const recipe = recipeFor(slot);
      if (recipe) this.#fill(slot, recipe, batches);
    }
    return this.#runSteps(batches);
  }

  /** For a value of an abstract type that is no row. */
  async #resolveType(step: Step, slot: Slot): Promise<void> {
    const selection = step.field.selection as Selection;
    const abstract = selection.type as GraphQLAbstractType;
    const { schema } = this.plan;
    try {
      const info = this.#infoOf(step, slot.owner as Slot);
      const type = schema.getType(
        (await abstract.resolveType?.(slot.source, this.scope.context, info, abstract)) ?? '',
      );
      if (!isObjectType(type) || !schema.isSubType(abstract, type)) {
        throw new Error(
          `Abstract type "${abstract.name}" must resolve to one of its object types for field "${info.parentType.name}.${info.fieldName}".`,
        );
      }
      slot.recipe = recipeOf(selection, type);
    } catch (error) {
      this.#failures.add(error, slot, step.field.nodes);
    }
  }

  #infoOf({ field, key }: Step, slot: Slot): GraphQLResolveInfo {
    const { schema, fragments, operation } = this.plan;
    return {
      fieldName: field.definition.name,
      fieldNodes: field.nodes,
      returnType: field.definition.type,
      parentType: (slot.recipe as Recipe).type,
      path: { prev: pathOf(slot), key, typename: slot.typename },
      schema,
      fragments,
      rootValue: this.rootValue,
      operation,
      variableValues: this.variables,
    };
  }
}

function resultOf(result: Container, failures: Failures | undefined): ExecutionResult {
  return failures?.any ? { errors: failures.apply(), data: result.data as Container | null } : result;
}

function attempt(read: (source: unknown) => unknown, source: unknown): unknown {
  try {
    return read(source);
  } catch (error) {
    return asError(error);
  }
}

function failAll(slots: readonly Slot[], thrown: unknown): Error[] {
  return new Array<Error>(slots.length).fill(asError(thrown));
}

function fail(message: string): never {
  throw new Error(message);
}
