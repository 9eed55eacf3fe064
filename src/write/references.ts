import { commonBase } from '../model/entities.js';
import { groupBy, remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import { reverseRoute } from '../model/routes.js';
import { type Entity, isRelation, type Relation, type Route } from '../model/storage.js';
import type { RowRef, Stored } from './intent.js';
import type { Search } from './search.js';

/** A relation, and the concrete classes that have it. */
export interface Held {
  readonly relation: Relation;
  readonly holders: readonly Entity[];
}

const held = new WeakMap<Model, readonly Held[]>();

/** Every mapped or gathered relation of the model. */
export function relationsOf(model: Model): readonly Held[] {
  return remember(held, model, () => {
    const holders = new Map<Relation, Entity[]>();
    for (const entity of model.entities.filter(({ abstract }) => !abstract)) {
      for (const property of entity.properties.values()) {
        if (isRelation(property) && !property.walk) remember(holders, property, () => []).push(entity);
      }
    }
    return [...holders].map(([relation, entities]) => ({ relation, holders: entities }));
  });
}

export function isStoredLink({ prop, inverseOf }: Relation): boolean {
  return !!prop && inverseOf.length === 0 && prop.persist !== false && !prop.formula && !prop.through;
}

export function ownPivotsOf(entity: Entity): Relation[] {
  return [...entity.properties.values()].filter(
    (property): property is Relation => property.kind === 'many' && isStoredLink(property),
  );
}

const incoming = new WeakMap<Entity, readonly Held[]>();

/** The owning relations that can lead to rows of a class. */
export function referencesTo(model: Model, entity: Entity): readonly Held[] {
  return remember(incoming, entity, () =>
    relationsOf(model).filter(({ relation }) => isStoredLink(relation) && relation.targets.includes(entity)),
  );
}

export function routeTo(relation: Relation, target: Entity): Route | undefined {
  return relation.routes.find((route) => route.members.includes(target));
}

/** For each of these rows, of one class, every row whose relation leads to it. No rule or filter hides any. */
export function referrersOf({ relation, holders }: Held, rows: readonly RowRef[]): Search[] {
  const { entity } = rows[0] as Stored;
  return [...groupBy(holders, (holder) => holder.hierarchy).values()].map((members) => {
    const base = commonBase(members);
    const routes = relation.routes
      .filter((route) => route.members.includes(entity))
      .map((route) => ({ ...reverseRoute(route, base, members), ownerTest: route.targetTest }));
    return { branch: { base, members, routes }, from: entity, keys: rows.map(({ key }) => key), hiddenBy: 'nothing' };
  });
}
