import type { GraphQLObjectType, GraphQLSchema } from 'graphql';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Column, Entity, Hierarchy } from '../model/storage.js';
import type { Call, Surroundings } from '../plan/behaviour.js';
import type { PlannedField, Selection } from '../plan/plan.js';
import type { Projection } from '../sql/select-rows.js';

interface Demand {
  readonly columns: readonly Column[];
  /** The fields that may come with the row, and the classes that each is selected for. */
  readonly embeddable: readonly (readonly [PlannedField, readonly Entity[]])[];
}

/** A batch's statement serves any number of owners, so it is written for a full default page of them. */
export function ownersOf(isBatch: boolean): Surroundings {
  return { rows: isBatch ? 100 : 1, isBatch, depth: 0, embedded: { rows: 0 } };
}

export function objectTypeOf(schema: GraphQLSchema, model: Model, entity: Entity): GraphQLObjectType {
  return schema.getType(model.objectTypeOf(entity).name) as GraphQLObjectType;
}

const demands = new WeakMap<Selection, WeakMap<readonly Entity[], Demand>>();

function demandOf(selection: Selection, members: readonly Entity[], model: Model): Demand {
  const known = remember(demands, selection, () => new WeakMap<readonly Entity[], Demand>());
  return remember(known, members, () => {
    const columns = new Set<Column>();
    const embeddable = new Map<PlannedField, Entity[]>();
    for (const entity of members) {
      for (const field of selection.fieldsOf(objectTypeOf(selection.plan.schema, model, entity))) {
        for (const column of field.behaviour?.columns?.(entity) ?? []) columns.add(column);
        if (field.behaviour?.embeds) remember(embeddable, field, () => []).push(entity);
      }
    }
    return { columns: [...columns], embeddable: [...embeddable] };
  });
}

/** Just the columns that the selections need, and the relations that should come with the rows. */
export function projectionOf(
  selections: readonly Selection[],
  { scope, variables }: Call,
  surroundings: Surroundings,
): Projection {
  const project: Projection = (members) => {
    const found = selections.map((selection) => demandOf(selection, members, scope.model));
    return {
      columns:
        found.length === 1 ? (found[0] as Demand).columns : [...new Set(found.flatMap(({ columns }) => columns))],
      embeds: found.flatMap(({ embeddable }) =>
        embeddable.flatMap(
          ([field, entities]) => field.behaviour?.embeds?.({ scope, field, variables }, entities, surroundings) ?? [],
        ),
      ),
    };
  };
  // The parts of a union that read one table must agree on its columns.
  const known = new Map<Hierarchy, ReturnType<Projection>>();
  return (members) => remember(known, (members[0] as Entity).hierarchy, () => project(members));
}

export function columnsOnly(columnsOf: (entity: Entity) => readonly Column[]): Projection {
  return (members) => ({ columns: [...new Set(members.flatMap(columnsOf))], embeds: [] });
}
