import type { Model } from '../model/model.js';
import type { Entity, Pivot, Relation } from '../model/storage.js';
import { type Branch, branchesAcross } from '../sql/row-set.js';
import type { Forms } from './forms.js';
import { familyTypeOf } from './naming.js';
import { isRequired, takesValues } from './policy.js';

/** In the order in which they are applied. */
const VERBS = ['set', 'disconnect', 'delete', 'update', 'connect', 'connectOrCreate', 'create'] as const;

export type Verb = (typeof VERBS)[number];

/** How a relation is written. */
export interface Link {
  readonly relation: Relation;
  /** Where the link is stored: in the row itself, in its targets, or in a pivot table. */
  readonly kind: 'reference' | 'back' | 'pivot';
  /** The targets' property that owns the link, when this is the other side. */
  readonly backName: string | undefined;
  readonly verbs: ReadonlySet<Verb>;
  /** The classes that a nested `create` can make, and whether its input names the class. */
  readonly creatable: readonly Entity[];
  readonly isChoice: boolean;
  /** Whether a row that is unlinked is deleted. */
  readonly removesOrphans: boolean;
}

/** The user's own entity behind a pivot table. */
export function pivotEntityOf(model: Model, { meta }: Pivot): Entity | undefined {
  return model.typeOf(meta.class)?.entity;
}

/** A bare link cannot fill a pivot entity that needs data of its own. That entity is written like any other. */
function takesBareLinks(forms: Forms, pivot: Pivot, entity: Entity): boolean {
  const ends = [...pivot.ownerColumns, ...pivot.targetColumns].map(({ name }) => name);
  return [...entity.properties.values()].every((property) => {
    const { prop, name, nullable } = property;
    if (!prop || forms.client?.isPreset(entity, name)) return !prop;
    if (!takesValues(entity.meta, property, 'create') || prop.fieldNames?.every((column) => ends.includes(column)))
      return true;
    return (
      nullable || (!isRequired(entity.meta, property) && (prop.defaultRaw !== undefined || property.kind === 'many'))
    );
  });
}

interface Abilities {
  readonly link: boolean;
  readonly unlink: boolean;
  readonly creatable: readonly Entity[];
}

function abilitiesOf(forms: Forms, relation: Relation, kind: Link['kind'], backName: string | undefined): Abilities {
  const { targets, routes, prop } = relation;
  const creatable = targets.filter((target) => forms.allows(target, 'create'));
  if (kind === 'reference') return { link: true, unlink: relation.nullable && !prop?.primary, creatable };
  const backOf = (target: Entity): Relation => target.properties.get(backName as string) as Relation;
  // The other side must not be a way round what its owner forbids.
  const isOpen =
    !backName ||
    targets.every((target) => forms.allows(target, 'update') && forms.accepts(target, backOf(target), 'update'));
  const takesParent = (target: Entity): boolean =>
    !backName ||
    forms.accepts(target, backOf(target), 'create') ||
    (kind === 'back' && !!forms.client?.isPreset(target, backName));
  if (kind === 'back') {
    const unlink = prop?.orphanRemoval
      ? targets.every((target) => forms.allows(target, 'delete'))
      : isOpen && targets.every((target) => backOf(target).nullable);
    return { link: isOpen, unlink, creatable: creatable.filter(takesParent) };
  }
  const pivot = routes[0]?.pivot as Pivot;
  const entity = pivotEntityOf(forms.model, pivot);
  const isBare = !entity || (forms.allows(entity, 'create') && takesBareLinks(forms, pivot, entity));
  return {
    link: isOpen && isBare,
    unlink: isOpen && (!entity || forms.allows(entity, 'delete')),
    creatable: isBare ? creatable.filter(takesParent) : [],
  };
}

export function linkOf(forms: Forms, relation: Relation): Link {
  const backName = relation.inverseOf[0]?.name;
  const kind = relation.routes[0]?.pivot ? 'pivot' : backName ? 'back' : 'reference';
  const { link, unlink, creatable } = abilitiesOf(forms, relation, kind, backName);
  const [branch, ...others] = branchesAcross(relation) as Branch[];
  const isMany = relation.kind === 'many';
  const removesOrphans = kind !== 'pivot' && !!relation.prop?.orphanRemoval;
  const all = (action: 'update' | 'delete'): boolean =>
    relation.targets.every((target) => forms.allows(target, action));
  const offered: Record<Verb, boolean> = {
    set: isMany && unlink && (link || removesOrphans),
    disconnect: unlink,
    delete: isMany && all('delete'),
    update: isMany && others.length === 0 && all('update'),
    connect: link,
    connectOrCreate: link && creatable.length > 0,
    create: creatable.length > 0,
  };
  const verbs = branch ? VERBS.filter((verb) => offered[verb]) : [];
  return {
    relation,
    kind,
    backName,
    // Whether there is anything to update is known only later, so it cannot be all that a link offers.
    verbs: new Set(verbs.some((verb) => verb !== 'update') ? verbs : []),
    creatable,
    isChoice: !branch || others.length > 0 || familyTypeOf(forms.model, branch.base).kind !== 'object',
    removesOrphans,
  };
}
