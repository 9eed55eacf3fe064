import { groupBy } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Entity } from '../model/storage.js';
import type { BatchBehaviour, BatchCall, Behaviour } from '../plan/behaviour.js';
import type { Guard } from '../request/guard.js';
import { settle } from '../request/pending.js';
import { byType, type Condition } from '../sql/condition.js';
import { keyColumns } from '../sql/row-set.js';
import { lookUp } from './lookup.js';
import { columnsOnly } from './projection.js';
import type { Row } from './row.js';

/** Runs a behaviour for the sources at some indexes. */
async function loadSome(
  behaviour: Behaviour,
  sources: readonly unknown[],
  indexes: readonly number[],
  call: BatchCall,
): Promise<readonly unknown[]> {
  const some = indexes.map((index) => sources[index] as never);
  if ('value' in behaviour) return some.map((source) => behaviour.value(source));
  return some.length > 0
    ? behaviour.load(some, { ...call, infoOf: (place) => call.infoOf(indexes[place] as number) })
    : [];
}

/** For an object type that several classes are served under, when they answer a field differently. */
export function byEntityBehaviour(behaviours: ReadonlyMap<Entity, Behaviour>): BatchBehaviour<Row> {
  return {
    columns: (entity) => behaviours.get(entity)?.columns?.(entity) ?? [],
    async load(rows, call) {
      const results: unknown[] = [];
      // In turn, and with statements of their own, since all of them share one planned field.
      for (const [behaviour, indexes] of groupBy(
        rows.keys(),
        (index) => behaviours.get((rows[index] as Row).entity) as Behaviour,
      )) {
        const values = await loadSome(behaviour, rows, indexes, {
          ...call,
          field: { ...call.field, nodes: [...call.field.nodes], cache: new Map() },
        });
        for (const [place, index] of indexes.entries()) results[index] = values[place];
      }
      return results;
    },
  };
}

/** A field with a read rule. A rule that depends on the row costs one statement, for all rows together. */
export function guardedBehaviour(model: Model, fieldName: string, inner: Behaviour): BatchBehaviour<Row> {
  const ruleOf = (guard: Guard | undefined, entity: Entity): Condition =>
    !guard || guard.field(entity, model.bindingsOf(entity).get(fieldName)?.propertyName ?? fieldName, 'read');
  return {
    columns: (entity) => [...keyColumns(entity), ...(inner.columns?.(entity) ?? [])],
    embeds: (call, entities, owners) =>
      entities.every((entity) => ruleOf(call.scope.guard, entity) === true)
        ? (inner.embeds?.(call, entities, owners) ?? [])
        : [],
    async load(rows, call) {
      const { scope } = call;
      const { guard } = scope;
      const entities = [...new Set(rows.map((row) => row.entity))];
      const rules = await settle(() => new Map(entities.map((entity) => [entity, ruleOf(guard, entity)])));
      const ruleFor = (entity: Entity): Condition => rules.get(entity) as Condition;
      const unsure = rows.map((row) => (typeof ruleFor(row.entity) === 'boolean' ? undefined : row.identity));
      const passed = await lookUp(scope, entities, unsure, {
        where: byType(entities, ruleFor),
        hiddenBy: 'nothing',
        projection: () => columnsOnly(() => []),
      });
      const allowed = [...rows.keys()].filter(
        (index) => ruleFor((rows[index] as Row).entity) === true || passed[index],
      );
      const values = await loadSome(inner, rows, allowed, call);
      const refusal = allowed.length < rows.length && (await settle(() => guard?.refusal(`read ${fieldName}`)));
      const results: unknown[] = rows.map(() => refusal);
      for (const [place, index] of allowed.entries()) results[index] = values[place];
      return results;
    },
  };
}
