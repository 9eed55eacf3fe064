import { getNullableType, type GraphQLOutputType, isAbstractType, isListType, isNonNullType } from 'graphql';
import {
  changedProperties,
  columnsOf,
  isCollection,
  isInstance,
  isStored,
  keyOf,
  textOf,
  unwrap,
  valuesBehind,
} from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Column, Entity } from '../model/storage.js';
import type { Call } from '../plan/behaviour.js';
import type { PlannedField } from '../plan/plan.js';
import { isPromise } from '../request/pending.js';
import { lookUp, selectedBy } from './lookup.js';
import { objectTypeOf } from './projection.js';
import { Row } from './row.js';

/** An entity that user code returned, until its row is read. */
class Foundling {
  row: Row | null = null;

  constructor(
    readonly entity: Entity,
    readonly value: object,
  ) {}
}

/** The concrete classes that a field can return, and whether it can return nothing else. */
function candidatesOf(field: PlannedField, model: Model): { members: Entity[]; isPure: boolean } {
  return remember(field.cache, 'candidates', () => {
    const { selection } = field;
    if (!selection) return { members: [], isPure: false };
    const { type, plan } = selection;
    const possible = isAbstractType(type) ? plan.schema.getPossibleTypes(type) : [type];
    const members = model.entities.filter(
      (entity) => !entity.abstract && possible.includes(objectTypeOf(plan.schema, model, entity)),
    );
    return { members, isPure: new Set(members.map((entity) => model.objectTypeOf(entity))).size === possible.length };
  }) as { members: Entity[]; isPure: boolean };
}

function textsOf({ entity, value }: Foundling, names: Iterable<string>): Map<Column, string | null> {
  const texts = new Map<Column, string | null>();
  for (const name of names) {
    const property = entity.properties.get(name);
    if (!property?.prop || (value as Record<string, unknown>)[property.prop.name] === undefined) continue;
    if (property.kind === 'scalar') texts.set(property.column, textOf(property, valuesBehind(value, property.prop)[0]));
    if (property.kind !== 'one' || property.prop.polymorphic || property.inverseOf.length > 0) continue;
    const key = valuesBehind(value, property.prop);
    const parts = property.routes[0]?.target.hierarchy.key ?? [];
    for (const [index, column] of columnsOf(property).entries()) {
      const part = property.prop.targetKey
        ? property.routes[0]?.target.properties.get(property.prop.targetKey)
        : parts[index]?.value;
      if (part?.kind === 'scalar') texts.set(column, textOf(part, key[index]));
    }
  }
  return texts;
}

/** What user code changed and did not save is what it meant to show. */
function rowFor(foundling: Foundling, stored: Row | null, { scope }: Call): Row | null {
  const { entity, value } = foundling;
  const isEntity = isInstance(value);
  if (!stored && (isStored(value) || (!isEntity && scope.guard && keyOf(entity, value)))) return null;
  const names = !stored
    ? entity.properties.keys()
    : isEntity
      ? changedProperties(scope.em, entity, value)
      : Object.keys(value);
  const blank = new Row(entity, [], { columns: new Map(), embeds: new Map(), position: [] });
  const texts = textsOf(foundling, names);
  const row = stored && texts.size === 0 ? stored : (stored ?? blank).with(texts);
  if (!stored || (isEntity && texts.size > 0)) row.instance = value;
  return row;
}

/** Awaits and unwraps a result, through any lists, and notes the entities in it. */
function gather(value: unknown, type: GraphQLOutputType, call: Call, found: Foundling[]): unknown {
  if (isPromise(value)) return Promise.resolve(value).then((result) => gather(result, type, call, found), asError);
  const item = unwrap(value);
  if (typeof item !== 'object' || item === null || item instanceof Error || item instanceof Row) return item;
  const nullable = getNullableType(type);
  if (isListType(nullable)) {
    if (isCollection(item) && !item.isInitialized()) return gather(item.loadItems(), type, call, found);
    if (!(Symbol.iterator in item)) return item;
    const items = Array.from(item as Iterable<unknown>, (element) => gather(element, nullable.ofType, call, found));
    return items.some(isPromise) ? Promise.all(items) : items;
  }
  const { model } = call.scope;
  const { members, isPure } = candidatesOf(call.field, model);
  const named = members.find(
    (member) => model.objectTypeOf(member).name === (item as { __typename?: unknown }).__typename,
  );
  const isOneTable = isPure && members.every((member) => member.hierarchy === members[0]?.hierarchy);
  const entity =
    members.length > 0 ? (model.entityOf(item) ?? named ?? (isOneTable ? members[0] : undefined)) : undefined;
  return entity ? found[found.push(new Foundling(entity, item)) - 1] : item;
}

/** A row that the viewer may not see drops out of a list that cannot hold null, as an absent one would. */
function substitute(value: unknown, type: GraphQLOutputType): unknown {
  if (value instanceof Foundling) return value.row;
  const nullable = getNullableType(type);
  if (!isListType(nullable) || !Array.isArray(value)) return value;
  const kept = isNonNullType(nullable.ofType)
    ? value.filter((item) => !(item instanceof Foundling) || item.row)
    : value;
  return kept.map((item) => substitute(item, nullable.ofType));
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(`Unexpected error value: ${String(thrown)}`, { cause: thrown });
}

async function readRows(found: readonly Foundling[], call: Call): Promise<void> {
  const { scope, field } = call;
  // A new instance may get its key from this.
  if (scope.session.inTransaction) await scope.em.flush();
  const identities = found.map(({ entity, value }) => {
    const key = keyOf(entity, value);
    return key && { hierarchy: entity.hierarchy, key };
  });
  const rows = await lookUp(scope, candidatesOf(field, scope.model).members, identities, selectedBy(call, 'rules'));
  for (const [index, foundling] of found.entries()) foundling.row = rowFor(foundling, rows[index] ?? null, call);
}

/**
 * Turns the entities among user code's results into rows, read by key in one statement for each table. That gives a
 * bare reference its concrete type and its columns, and lets access rules hide it. Default filters do not apply: the
 * code chose these rows.
 */
export function adopt(results: readonly unknown[], call: Call): readonly unknown[] | Promise<readonly unknown[]> {
  const { type } = call.field.definition;
  const found: Foundling[] = [];
  const finish = (values: readonly unknown[]): readonly unknown[] | Promise<readonly unknown[]> =>
    found.length === 0 ? values : readRows(found, call).then(() => values.map((value) => substitute(value, type)));
  const gathered = results.map((result) => gather(result, type, call, found));
  return gathered.some(isPromise) ? Promise.all(gathered).then(finish) : finish(gathered);
}
