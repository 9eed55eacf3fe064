import { type Class, memberDeclarations } from '../declare/declarations.js';
import { type Exposed, exposedMembers } from './exposure.js';
import type { FieldShapes, FieldTools } from './fields.js';
import type { Binding, Field } from './model.js';
import { declarationsOf } from './relations.js';
import { type Entity, isRelation } from './storage.js';

export interface EntityFields {
  readonly bindings: Map<string, Binding>;
  readonly fields: Map<string, Field>;
}

function isKnownPath(entities: readonly Entity[], [name = '', ...rest]: readonly string[]): boolean {
  return entities.some((entity) => {
    const property = entity.properties.get(name);
    if (!property || rest.length === 0) return !!property;
    return isRelation(property) && isKnownPath(property.targets, rest);
  });
}

function needsOf(
  entity: Entity,
  { propertyName, declared }: Exposed,
  { rowTypes, faults }: FieldTools,
): readonly string[] {
  const resolver = declared?.resolver;
  const holders: Class[] = [
    ...entity.lineage,
    ...rowTypes.publicLineageOf(entity),
    ...(declared ? [declared.holder] : []),
  ];
  const { needs = [] } = resolver
    ? declarationsOf([resolver.class], resolver.method)
    : declarationsOf(holders, propertyName);
  for (const path of entity.abstract ? [] : needs.filter((need) => !isKnownPath([entity], need.split('.')))) {
    faults.add(
      `${entity.name}.${propertyName}`,
      `@Needs names ${path}, which is not mapped.`,
      'Name properties and relations, with dots between them.',
    );
  }
  return needs;
}

function checkImplemented(
  entity: Entity,
  { name, propertyName, declared }: Exposed,
  { faults, declared: types }: FieldTools,
): void {
  if (!declared || declared.resolver || entity.abstract || propertyName in entity.class.prototype) return;
  // A class's own @Field may be a plain property that a hook or the constructor fills.
  if (entity.lineage.includes(declared.holder) && !types.interfaceOf(declared.holder)) return;
  faults.add(
    `${entity.name}.${propertyName}`,
    `${declared.holder.name} has the field ${name}, but ${entity.name} lacks it.`,
    `Add a mapped property or a getter ${propertyName}, or expose another as @Field({ name: '${name}' }).`,
  );
}

/** An entity's exposed fields: its parent's, and its own. */
export function readEntityFields(
  entity: Entity,
  inherited: EntityFields | undefined,
  shapes: FieldShapes,
  tools: FieldTools,
): EntityFields {
  const { rowTypes, declared, faults } = tools;
  const publicClass = rowTypes.publicClassOf(entity);
  const isInternal = publicClass !== entity.class;
  const owner = (entity.abstract ? rowTypes.typeOf(entity.class) : rowTypes.objectTypeOf(entity))?.name ?? entity.name;
  const isAdded = (name: string): boolean => !entity.parent?.properties.has(name);
  const unmapped = [...entity.properties.values()]
    .filter(({ prop, name }) => !prop && isAdded(name))
    .map(({ name }) => name);
  const declaredOnly = isInternal || declared.isDecorated(publicClass);
  const exposed = exposedMembers(
    { meta: entity.meta, lineage: rowTypes.publicLineageOf(entity), declaredOnly, isInternal, unmapped },
    declared,
  );
  for (const [name, { propertyName, declared: field }] of inherited?.bindings ?? []) {
    const prop = entity.properties.get(propertyName)?.prop ?? entity.meta.properties[propertyName];
    if (!exposed.has(name)) exposed.set(name, { name, propertyName, prop, declared: field });
  }

  const result: EntityFields = { bindings: new Map(), fields: new Map() };
  for (const member of exposed.values()) {
    const { name, propertyName } = member;
    const stored = entity.properties.get(propertyName);
    // What the parent keeps to itself stays hidden in its subclasses.
    if (!member.declared && inherited && !isAdded(propertyName) && !inherited.bindings.has(name)) continue;
    const property = member.declared?.resolver ? undefined : stored;
    if (!property && !member.prop) checkImplemented(entity, member, tools);
    if (!property && !member.declared && member.prop?.kind !== 'scalar') continue;
    const known = inherited?.bindings.get(name);
    const isUnchanged = known && known.property === property && known.declared === member.declared;
    const field = isUnchanged ? inherited?.fields.get(name) : shapes.shapeOf(owner, member, property, entity);
    if (!field) continue;
    result.fields.set(name, field);
    result.bindings.set(name, {
      propertyName,
      property,
      declared: member.declared,
      needs: needsOf(entity, member, tools),
    });
  }

  const shown = new Set([...result.bindings.values()].map((binding) => binding.propertyName));
  for (const [name, { needs }] of isInternal ? [] : memberDeclarations(entity.class)) {
    if (!needs || shown.has(name)) continue;
    faults.add(`${entity.name}.${name}`, 'it has @Needs but is not a field.', 'Add @Field(() => …) to it.');
  }
  return result;
}
