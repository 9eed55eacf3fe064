import { isDate } from 'node:util/types';
import type { GraphQLFieldResolver, GraphQLResolveInfo } from 'graphql';
import { unwrap } from '../model/instances.js';
import { groupBy } from '../model/maps.js';
import type { Binding, Model } from '../model/model.js';
import type { Entity, ScalarProperty } from '../model/storage.js';
import type { BatchBehaviour, BatchCall } from '../plan/behaviour.js';
import { argumentsOf } from '../plan/plan.js';
import { adopt, asError } from './adoption.js';
import { columnsForInstance, instancesOf } from './hydration.js';
import type { Row } from './row.js';

export type Resolver = GraphQLFieldResolver<unknown, unknown>;

/** Gives one result, or promise of one, for each root. */
export type Compute = (roots: readonly unknown[], call: BatchCall) => readonly unknown[] | Promise<readonly unknown[]>;

function attempt(work: () => unknown): unknown {
  try {
    return work();
  } catch (thrown) {
    return asError(thrown);
  }
}

export function resolveEach(resolve: Resolver): Compute {
  return (roots, call) => {
    const args = argumentsOf(call);
    return roots.map((root, index) => attempt(() => resolve(root, args, call.scope.context, call.infoOf(index))));
  };
}

/** For `@Batched`. */
export function resolveAll(resolve: Resolver): Compute {
  return async (roots, call) => {
    const info = call.infoOf(0);
    const results = await resolve(roots, argumentsOf(call), call.scope.context, info);
    if (Array.isArray(results) && results.length === roots.length) return results as unknown[];
    throw new Error(
      `The @Batched resolver of ${info.fieldName} must return a list of one value for each of its ${roots.length} parents.`,
    );
  };
}

/** A property or getter, read from the instance itself. A method is left to `resolve`, which knows its parameters. */
export function readMember(name: string, resolve?: Resolver): Compute {
  return (roots, call) =>
    roots.map((root, index) =>
      attempt(() => {
        const value = (root as Record<string, unknown>)[name];
        const isMethod = typeof value === 'function' || !(name in (root as object));
        return resolve && isMethod ? resolve(root, argumentsOf(call), call.scope.context, call.infoOf(index)) : value;
      }),
    );
}

/** A field of something that is no row: a root type, a payload or an embeddable. */
export function customBehaviour(compute: Compute): BatchBehaviour<unknown> {
  return {
    load(sources, call) {
      const results = compute(sources, call);
      return results instanceof Promise ? results.then((values) => adopt(values, call)) : adopt(results, call);
    },
  };
}

/** An instance's value as the column would have given it. A `Date` has lost the microseconds that the row still has. */
function presented(property: ScalarProperty, value: unknown, row: Row): unknown {
  const text = !property.converted && isDate(value) ? row.text(property.column) : null;
  const stored = text === null ? undefined : property.read(text);
  const isUnchanged = typeof stored === 'string' && Date.parse(stored) === (value as Date).getTime();
  return isUnchanged ? stored : property.present(value);
}

/**
 * A field of a row that user code answers. It gets real instances, with what it declared it needs. `presents` makes a
 * stored property's value fit for one of our scalars.
 */
export function instanceBehaviour(
  model: Model,
  fieldName: string,
  compute: Compute,
  presents = true,
): BatchBehaviour<Row> {
  const bindingOf = (entity: Entity): Binding => model.bindingsOf(entity).get(fieldName) as Binding;
  const needsOf = (entity: Entity): string[] => {
    const { needs, property, propertyName } = bindingOf(entity);
    const isOwnValue = (property ?? entity.properties.get(propertyName))?.kind.match(/scalar|embedded/);
    return isOwnValue ? [propertyName, ...needs] : [...needs];
  };
  return {
    columns: (entity) => columnsForInstance(entity, needsOf(entity)),
    async load(rows, call) {
      const byEntity = [...groupBy(rows, (row) => row.entity)];
      await Promise.all(byEntity.map(([entity, group]) => instancesOf(call.scope, group, needsOf(entity))));
      const values = await adopt(
        await compute(
          rows.map((row) => row.instance),
          call,
        ),
        call,
      );
      if (!presents) return values;
      return values.map((value, index) => {
        const { property } = bindingOf((rows[index] as Row).entity);
        const isConverted =
          property?.kind === 'scalar' && value !== null && value !== undefined && !(value instanceof Error);
        return isConverted ? presented(property, unwrap(value), rows[index] as Row) : value;
      });
    },
  };
}

const pendingLoads = new WeakMap<GraphQLResolveInfo, () => Promise<unknown>>();

/**
 * The innermost middleware of a relation's `@Field`: what `next()` gives is our load, and not the instance's member.
 * TypeGraphQL would take anything but an arrow function for a class.
 */
export const loadRelation = ({ info }: { info: GraphQLResolveInfo }, next: () => Promise<unknown>): Promise<unknown> =>
  (pendingLoads.get(info) ?? next)();

/** Runs a relation's middleware for each row, around one load for them all. */
export function withMiddleware(
  model: Model,
  fieldName: string,
  inner: BatchBehaviour<Row>,
  resolve: Resolver,
): BatchBehaviour<Row> {
  const around = (compute: Compute): BatchBehaviour<Row> => instanceBehaviour(model, fieldName, compute);
  return {
    columns: (entity) => [...columnsForInstance(entity), ...(inner.columns?.(entity) ?? [])],
    load(rows, call) {
      let loaded: Promise<readonly unknown[]> | undefined;
      const infoOf = (index: number): GraphQLResolveInfo => {
        const info = call.infoOf(index);
        pendingLoads.set(info, async () => (await (loaded ??= Promise.resolve(inner.load(rows, call))))[index]);
        return info;
      };
      return around(resolveEach(resolve)).load(rows, { ...call, infoOf });
    },
  };
}
