import type { FieldDefinition, RelationDefinition, TypeDefinition } from '../declare/type-definition.js';
import type { Engine } from '../engine/engine.js';
import type { InputFault, InputPath } from '../errors/coded-error.js';
import { isExtensible } from '../model/extensible.js';
import type { Model } from '../model/model.js';
import type { Entity } from '../model/storage.js';
import type { Draft } from './read-definition.js';

/** Words of filters and keys, and what MikroORM and we put on instances. */
const RESERVED = /^(and|or|not|nodeId|toJSON|then|as[A-Z].*|cladeql.*)$/;

/** The entity that clients know by this name. */
export function entityNamed(model: Model, name: unknown): Entity | undefined {
  return model.types.find((type) => type.name === name && type.entity)?.entity;
}

function isTaken(name: string, parent: Entity | undefined, model: Model): boolean {
  if (RESERVED.test(name) || name in (parent?.class.prototype ?? Object.prototype)) return true;
  if (!parent) return name === 'id';
  return (
    parent.properties.has(name) || model.bindingsOf(parent).has(name) || parent.meta.root.discriminatorColumn === name
  );
}

function membersOf({ fields, relations }: Draft): { path: InputPath; member: Record<string, unknown> }[] {
  return [
    ...fields.map((member, index) => ({ path: ['fields', index], member })),
    ...relations.map((member, index) => ({ path: ['relations', index], member })),
  ];
}

/** Whether the names that a definition gives are free, and those that it mentions exist. */
export function checkNames(draft: Draft, { model, schema }: Engine, isNew: boolean): InputFault[] {
  const faults: InputFault[] = [];
  if (isNew && typeof draft.name === 'string' && /^[A-Z]/.test(draft.name) && schema.getType(draft.name))
    faults.push({ path: ['name'], message: 'The API already has a type of this name.' });
  const parent = parentNamed(model, draft.parent);
  if (typeof draft.parent === 'string' && !parent)
    faults.push({ path: ['parent'], message: 'No extensible type has this name.' });

  const seen = new Set<unknown>();
  for (const { path, member } of membersOf(draft)) {
    const { name, target } = member;
    if (typeof name === 'string' && (seen.has(name) || isTaken(name, parent, model))) {
      const message = seen.has(name) ? 'Another field has this name.' : 'This name is inherited or reserved.';
      faults.push({ path: [...path, 'name'], message });
    }
    seen.add(name);
    if (typeof target !== 'string' || target === draft.name) continue;
    const entity = entityNamed(model, target);
    if (!entity || entity.meta.view)
      faults.push({ path: [...path, 'target'], message: 'No stored entity has this name.' });
  }
  return faults;
}

/** An abstract class is not in the API until it has a subtype, and goes by its class's name until then. */
export function parentNamed(model: Model, name: unknown): Entity | undefined {
  const named =
    entityNamed(model, name) ?? model.entities.find((other) => other.family.length === 0 && other.name === name);
  return named && isExtensible(named) ? named : undefined;
}

const KEPT = ['type', 'target', 'required', 'unique', 'many'] as const;

/** A redefinition may add, and nothing else: rows and clients depend on what is there. */
export function checkAdditive(draft: Draft, before: TypeDefinition): InputFault[] {
  const faults: InputFault[] = [];
  if (draft.parent !== before.parent) faults.push({ path: ['parent'], message: 'A type cannot change its parent.' });
  const earlier = new Map<unknown, Partial<FieldDefinition & RelationDefinition>>(
    [...(before.fields ?? []), ...(before.relations ?? [])].map((member) => [member.name, member]),
  );
  for (const { path, member } of membersOf(draft)) {
    const old = earlier.get(member.name);
    if (!old && member.required)
      faults.push({ path: [...path, 'required'], message: 'A field added later cannot be required: rows lack it.' });
    if (!old) continue;
    for (const key of KEPT.filter((option) => (old[option] ?? false) !== (member[option] ?? false)))
      faults.push({ path: [...path, key], message: 'This cannot change, since stored rows depend on it.' });
    const values: unknown[] = Array.isArray(member.values) ? member.values : [];
    for (const lost of old.values?.filter((value) => !values.includes(value)) ?? [])
      faults.push({ path: [...path, 'values'], message: `Leaving out ${lost} would lose data.` });
  }
  for (const { name, type } of earlier.values()) {
    if (membersOf(draft).some(({ member }) => member.name === name)) continue;
    faults.push({ path: [type ? 'fields' : 'relations'], message: `Leaving out ${name} would lose data.` });
  }
  return faults;
}
