import type { WriteAction } from '../declare/declarations.js';
import { remember } from '../model/maps.js';
import type { Field, Model, RowType } from '../model/model.js';
import { type Entity, isRelation, type KeyPart, type Property, type Relation } from '../model/storage.js';
import { type Link, linkOf } from './link.js';
import { familyTypeOf } from './naming.js';
import { classAllows, isSettable, isWritable, memberAllows, takesValues } from './policy.js';

export type FormKind = 'create' | 'update';

/** One member of an input. */
export interface Slot {
  readonly name: string;
  /** Absent in code. */
  readonly field: Field | undefined;
  readonly property: Property;
  /** Set for a relation. */
  readonly link: Link | undefined;
}

/** A key under the name that it has in a `Key` input. */
export interface NamedKey {
  readonly name: string;
  readonly parts: readonly KeyPart[];
}

/** What the schema knows of the inputs that clients send. */
export interface ClientView {
  keysOf(type: RowType): readonly NamedKey[];
  isPreset(entity: Entity, propertyName: string): boolean;
}

/**
 * What can be written, and under which names. Input types are made from it, and inputs are read by it. Clients write
 * exposed fields that are not `@ReadOnly`; code, which has no `client`, writes any property.
 */
export class Forms {
  readonly #slots = { create: new Map<Entity, Map<string, Slot>>(), update: new Map<Entity, Map<string, Slot>>() };
  readonly #links = new Map<Relation, Link>();

  constructor(
    readonly model: Model,
    readonly client?: ClientView,
  ) {}

  allows(entity: Entity, action: WriteAction): boolean {
    return isWritable(entity) && (!this.client || classAllows(entity, action));
  }

  /** Whether a property takes a value from an input, exposed or not. */
  accepts(entity: Entity, property: Property, kind: FormKind): boolean {
    const { prop, name } = property;
    if (!prop || !takesValues(entity.meta, property, kind)) return false;
    if (!this.client) return true;
    const isOpen = memberAllows(entity.lineage, name, kind) && !this.client.isPreset(entity, name);
    return isOpen && isSettable(entity.meta, prop, kind);
  }

  linkOf(relation: Relation): Link {
    return remember(this.#links, relation, () => linkOf(this, relation));
  }

  slotsOf(entity: Entity, kind: FormKind): ReadonlyMap<string, Slot> {
    return remember(this.#slots[kind], entity, () => {
      const slots = new Map<string, Slot>();
      for (const [name, field, property] of this.#membersOf(entity)) {
        const isCompared = kind === 'update' && property?.prop?.version;
        if (!property || !(isCompared || this.accepts(entity, property, kind))) continue;
        const link = isRelation(property) ? this.linkOf(property) : undefined;
        if (link?.verbs.size !== 0) slots.set(name, { name, field, property, link });
      }
      return slots;
    });
  }

  /** The primary key first, unless clients cannot see it. */
  keysOf(entity: Entity): readonly NamedKey[] {
    if (this.client) return this.client.keysOf(familyTypeOf(this.model, entity));
    return [entity.hierarchy.key, ...entity.uniqueKeys.map((key) => key.parts)].map((parts) => ({
      name: parts.map((part) => part.name).join(),
      parts,
    }));
  }

  #membersOf(entity: Entity): [string, Field | undefined, Property | undefined][] {
    if (!this.client) return [...entity.properties].map(([name, property]) => [name, undefined, property]);
    const bindings = this.model.bindingsOf(entity);
    return [...this.model.objectTypeOf(entity).fields].map(([name, field]) => [
      name,
      field,
      bindings.get(name)?.property,
    ]);
  }
}
