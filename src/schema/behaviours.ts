import { memberDeclarations } from '../declare/declarations.js';
import type { Binding, DeclaredField, Field, RelationField, RowType, ScalarField } from '../model/model.js';
import { type Entity, isRelation, type Relation } from '../model/storage.js';
import type { BatchBehaviour, Behaviour } from '../plan/behaviour.js';
import { Subject } from '../plan/subject.js';
import { byEntityBehaviour, guardedBehaviour } from '../read/guarded.js';
import { toManyBehaviour, toOneBehaviour } from '../read/navigation.js';
import type { Row } from '../read/row.js';
import {
  type Compute,
  instanceBehaviour,
  readMember,
  resolveAll,
  resolveEach,
  type Resolver,
  withMiddleware,
} from '../read/user-code.js';
import { embeddedBehaviour, scalarBehaviour } from '../read/values.js';
import { isForeignScalar } from '../scalars/scalars.js';
import type { Catalog } from './catalog.js';

function resolverOf(catalog: Catalog, declared: DeclaredField): Resolver {
  const { resolve } = catalog.declared.configOf(declared);
  return resolve ?? ((root) => (root as Record<string, unknown>)[declared.propertyName]);
}

/** How user code gives a member's value. */
export function computeOf(catalog: Catalog, propertyName: string, declared: DeclaredField | undefined): Compute {
  if (!declared) return readMember(propertyName);
  const { resolver, wrapped } = declared;
  const resolve = resolverOf(catalog, declared);
  if (resolver && memberDeclarations(resolver.class).get(resolver.method)?.batched) return resolveAll(resolve);
  return resolver || wrapped ? resolveEach(resolve) : readMember(propertyName, resolve);
}

function relationBehaviour(
  catalog: Catalog,
  field: RelationField,
  relation: Relation,
  declared: DeclaredField | undefined,
): BatchBehaviour<Row> {
  const { model } = catalog;
  const inner =
    relation.kind === 'one'
      ? toOneBehaviour(relation)
      : toManyBehaviour(relation, Subject.ofFields(model, field.target));
  return declared?.wrapped ? withMiddleware(model, field.name, inner, resolverOf(catalog, declared)) : inner;
}

function unguarded(catalog: Catalog, field: Field, { property, propertyName, declared }: Binding): Behaviour {
  if (isRelation(property)) return relationBehaviour(catalog, field as RelationField, property, declared);
  // An accessor or middleware may change the value, and a user's scalar expects it as the entity holds it.
  const isForeign = field.kind === 'scalar' && isForeignScalar(field.type);
  const isDirect = !isForeign && !declared?.wrapped && !(property?.prop?.accessor && !property.prop.primary);
  if (isDirect && property?.kind === 'scalar') return scalarBehaviour(property, (field as ScalarField).type);
  if (isDirect && property?.kind === 'embedded' && field.kind === 'embedded' && field.type.plain)
    return embeddedBehaviour(property);
  return instanceBehaviour(catalog.model, field.name, computeOf(catalog, propertyName, declared), !isForeign);
}

/** Classes that inherit a field share its behaviour, and so one statement serves rows of them all. */
function behaviourIn(catalog: Catalog, entity: Entity, field: Field): Behaviour {
  const binding = catalog.model.bindingsOf(entity).get(field.name) as Binding;
  const { property, declared, propertyName } = binding;
  const shape = field.kind === 'scalar' ? field.type.name : field.kind === 'many' ? field.target.name : '';
  const isGuarded = catalog.rules.canHideField(entity, propertyName);
  const variants = catalog.once(
    'behaviour',
    property ?? declared ?? binding,
    () => new Map<unknown, Map<string, Behaviour>>(),
  );
  const known = variants.get(declared) ?? new Map<string, Behaviour>();
  const id = `${field.name} ${shape} ${isGuarded}`;
  if (!known.has(id)) {
    const inner = unguarded(catalog, field, binding);
    variants.set(declared, known.set(id, isGuarded ? guardedBehaviour(catalog.model, field.name, inner) : inner));
  }
  return known.get(id) as Behaviour;
}

export function behaviourFor(catalog: Catalog, type: RowType, field: Field): Behaviour {
  const behaviours = new Map(type.members.map((entity) => [entity, behaviourIn(catalog, entity, field)]));
  const [only, ...others] = new Set(behaviours.values());
  return only && others.length === 0 ? only : byEntityBehaviour(behaviours);
}
