import { type EntityMetadata, type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import {
  type Class,
  type MemberDeclarations,
  memberDeclarations,
  type TypeToken,
  unwrapToken,
} from '../declare/declarations.js';
import { commonBase } from './entities.js';
import type { Faults } from './faults.js';
import { groupBy } from './maps.js';
import { mappedOrder } from './mapped-order.js';
import { publicName } from './orm-metadata.js';
import { namedTargets, pivotRoute, referenceRoute, reverseRoute, type RouteTools } from './routes.js';
import { type Entity, isRelation, type Relation, type Route } from './storage.js';

export interface RelationTools extends RouteTools {
  readonly faults: Faults;
  /** The concrete classes that a class, interface or union covers. */
  membersOf(token: TypeToken): readonly Entity[];
}

/** What our decorators say of a member, on the class or any of its bases. */
export function declarationsOf(lineage: readonly Class[], name: string): MemberDeclarations {
  return Object.assign(
    {},
    ...lineage.map((target) => memberDeclarations(target).get(name)).reverse(),
  ) as MemberDeclarations;
}

export function isOwning(prop: EntityProperty): boolean {
  return prop.kind === ReferenceKind.MANY_TO_ONE || (prop.kind !== ReferenceKind.ONE_TO_MANY && !prop.mappedBy);
}

function restrict(owner: Entity, name: string, routes: readonly Route[], tools: RelationTools): readonly Route[] {
  const tokens = declarationsOf(owner.lineage, name).restrict?.();
  if (!tokens) return routes;
  const admitted = tokens.flatMap((token) => {
    const members = tools.membersOf(token);
    if (!members.some((member) => routes.some((route) => route.members.includes(member)))) {
      tools.faults.add(
        `${owner.name}.${name}`,
        `@Restrict names ${(unwrapToken(token) as Class).name}, which the relation cannot reach.`,
        'Name only classes that its type and its storage both cover.',
      );
    }
    return members;
  });
  return routes
    .map((route) => ({ ...route, members: route.members.filter((member) => admitted.includes(member)) }))
    .filter((route) => route.members.length > 0);
}

function relation(
  owner: Entity,
  name: string,
  allRoutes: readonly Route[],
  tools: RelationTools,
  prop?: EntityProperty,
): Relation {
  const routes = restrict(owner, name, allRoutes, tools);
  const isToOne = prop?.kind === ReferenceKind.MANY_TO_ONE || prop?.kind === ReferenceKind.ONE_TO_ONE;
  return {
    kind: isToOne ? 'one' : 'many',
    name,
    prop,
    nullable: isToOne && (!!prop.nullable || !isOwning(prop) || !!prop.through),
    eager: !!prop?.eager,
    routes,
    targets: [...new Set(routes.flatMap((route) => route.members))].sort((a, b) => a.index - b.index),
    inverseOf: [],
    order: prop
      ? mappedOrder(prop.orderBy, prop.targetMeta as EntityMetadata, `${owner.name}.${name}`, tools.faults)
      : [],
    where: prop?.where as object | undefined,
    filters: prop?.filters,
    isTree: !!declarationsOf(owner.lineage, name).tree,
    walk: undefined,
  };
}

export function owningRelation(owner: Entity, prop: EntityProperty, tools: RelationTools): Relation | undefined {
  const name = publicName(prop);
  const routes: Route[] = [];
  for (const { target, value } of namedTargets(prop, tools)) {
    if (!target) {
      tools.faults.add(
        `${owner.name}.${name}`,
        'its target has no table.',
        'Point it at an entity, or at a list of them.',
      );
      return undefined;
    }
    const route = prop.kind === ReferenceKind.MANY_TO_MANY ? pivotRoute : referenceRoute;
    routes.push(route(owner, prop, target, value, tools));
  }
  return relation(owner, name, routes, tools, prop);
}

/** The routes from `owner` to those of `candidates` whose owning relation `by` points at it. */
function backRoutes(
  owner: Entity,
  candidates: readonly Entity[],
  by: string,
  named?: Entity,
): { routes: Route[]; inverseOf: Relation[] } {
  const routes: Route[] = [];
  const inverseOf: Relation[] = [];
  for (const [forward, members] of groupBy(candidates, (candidate) => candidate.properties.get(by))) {
    if (!isRelation(forward) || !forward.prop || !isOwning(forward.prop)) continue;
    const arriving = forward.routes.filter((route) => route.target.hierarchy === owner.hierarchy);
    routes.push(...arriving.map((route) => reverseRoute(route, named ?? commonBase(members), members)));
    if (arriving.length > 0) inverseOf.push(forward);
  }
  return { routes, inverseOf };
}

export function inverseRelation(owner: Entity, prop: EntityProperty, tools: RelationTools): Relation | undefined {
  const name = publicName(prop);
  const meta = prop.targetMeta as EntityMetadata;
  const target = tools.entityOf(meta.class);
  const by = publicName(meta.properties[prop.mappedBy] as EntityProperty);
  const { routes, inverseOf } = backRoutes(owner, target?.family ?? [], by, target);
  if (routes.length > 0 || target?.family.length === 0)
    return { ...relation(owner, name, routes, tools, prop), inverseOf };
  tools.faults.add(
    `${owner.name}.${name}`,
    `${meta.className}.${by} does not lead back to ${owner.name}.`,
    'Set mappedBy to an owning relation that is declared on the target itself, not inside an embeddable.',
  );
  return undefined;
}

export function gatheredRelation(
  owner: Entity,
  name: string,
  { type, by }: NonNullable<MemberDeclarations['gathers']>,
  tools: RelationTools,
): Relation {
  const at = `${owner.name}.${name}`;
  const candidates = tools.membersOf(type());
  const found = by.map((backReference) => backRoutes(owner, candidates, backReference));
  const gathered = relation(
    owner,
    name,
    found.flatMap(({ routes }) => routes),
    tools,
  );
  const restricted = declarationsOf(owner.lineage, name).restrict;
  const missing = restricted ? [] : candidates.filter((candidate) => !gathered.targets.includes(candidate));
  if (candidates.length === 0) {
    tools.faults.add(
      at,
      '@Gathers names a type that no listed entity belongs to.',
      'Name an entity, or an interface or union of entities.',
    );
  } else if (missing.length > 0) {
    tools.faults.add(
      at,
      `${missing.map((entity) => entity.name).join(', ')} has no owning relation ${by.join(' or ')} to ${owner.name}.`,
      'Add its back-reference to @Gathers, or leave the class out with @Restrict.',
    );
  } else {
    for (const unused of by.filter((_, index) => found[index]?.routes.length === 0)) {
      tools.faults.add(
        at,
        `no gathered class has an owning relation ${unused} to ${owner.name}.`,
        'Correct the name in @Gathers.',
      );
    }
  }
  return { ...gathered, inverseOf: found.flatMap(({ inverseOf }) => inverseOf) };
}

/** A tree's `ancestors`, for the class that holds the reference, and `descendants`, for the class that it points at. */
export function treeRelations(owner: Entity, parent: Relation, tools: RelationTools): [Entity, Relation][] {
  const names = declarationsOf(owner.lineage, parent.name).tree;
  const [route, ...others] = parent.routes;
  if (!names) return [];
  if (
    parent.kind !== 'one' ||
    parent.inverseOf.length > 0 ||
    others.length > 0 ||
    route?.target.hierarchy !== owner.hierarchy ||
    route.ownerTest
  ) {
    tools.faults.add(
      `${owner.name}.${parent.name}`,
      '@Tree needs a many-to-one to its own class or hierarchy.',
      'Put @Tree on the reference to the parent.',
    );
    return [];
  }
  const walk = (name: string, step: Route, direction: 'up' | 'down', from: readonly Entity[]): Relation => ({
    ...relation(owner, name, [step], tools),
    inverseOf: [parent],
    walk: { direction, from },
  });
  return [
    [owner, walk(names.ancestors, route, 'up', owner.family)],
    [route.target, walk(names.descendants, reverseRoute(route, owner, owner.family), 'down', route.members)],
  ];
}
