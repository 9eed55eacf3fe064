import { type Class, type TypeToken, unwrapToken } from '../declare/declarations.js';
import { groupBy, remember } from '../model/maps.js';
import type { Field, Model, RowType } from '../model/model.js';
import { upperFirst } from '../model/names.js';
import { type Entity, isRelation, type Property } from '../model/storage.js';

/** One name's storage across the classes of a subject. */
export interface Member {
  readonly name: string;
  readonly field: Field | undefined;
  readonly storage: ReadonlyMap<Property, readonly Entity[]>;
}

/** The rows that a filter or order speaks of, and the names it uses: GraphQL's fields, or code's properties. */
export class Subject {
  static readonly #ofFields = new WeakMap<RowType, Subject>();
  static readonly #ofProperties = new WeakMap<object, Subject>();
  readonly #known = new Map<string, Member>();

  private constructor(
    readonly model: Model,
    readonly type: RowType | undefined,
    readonly members: readonly Entity[],
    readonly isCode: boolean,
  ) {}

  static ofFields(model: Model, type: RowType): Subject {
    return remember(Subject.#ofFields, type, () => new Subject(model, type, type.members, false));
  }

  /** Code can name what is not exposed, too. */
  static ofProperties(model: Model, type: RowType | undefined, members: readonly Entity[]): Subject {
    return remember(
      Subject.#ofProperties,
      type?.members === members ? type : members,
      () => new Subject(model, type, members, true),
    );
  }

  /** For a class, interface or union in code. A base class with no table means the entities that extend it. */
  static ofToken(model: Model, token: TypeToken): Subject | undefined {
    const type = model.typeOf(token);
    if (type) return Subject.ofProperties(model, type, type.members);
    const base = unwrapToken(token) as Class;
    const members = model.entities.filter((entity) => !entity.abstract && entity.lineage.includes(base));
    return members.length > 0 ? Subject.ofProperties(model, undefined, members) : undefined;
  }

  /** Absent unless every class stores it, and in the same manner. */
  member(name: string): Member | undefined {
    const member = this.#known.get(name) ?? this.#find(name);
    if (member) this.#known.set(name, member);
    return member;
  }

  targetOf({ field, storage }: Member): Subject {
    const target = field?.kind === 'one' || field?.kind === 'many' ? field.target : undefined;
    if (!this.isCode) return Subject.ofFields(this.model, target as RowType);
    const targets = [...storage.keys()].map((property) => (isRelation(property) ? property.targets : []));
    return Subject.ofProperties(
      this.model,
      target,
      targets.length === 1 ? (targets[0] as Entity[]) : [...new Set(targets.flat())],
    );
  }

  /** The subject of `asVideo`. */
  subtype(name: string): Subject | undefined {
    const candidates = this.isCode ? this.model.types : this.type?.subtypes;
    const type = candidates?.find((other) => subtypeMember(other) === name);
    if (!type) return undefined;
    return this.isCode ? Subject.ofProperties(this.model, type, type.members) : Subject.ofFields(this.model, type);
  }

  #find(name: string): Member | undefined {
    const fields = this.type?.fields;
    const field = this.isCode
      ? [...(fields?.values() ?? [])].find((other) => other.propertyName === name)
      : fields?.get(name);
    if (!this.isCode && (!field || field.kind === 'custom')) return undefined;
    const storage = groupBy(this.members, (entity) => {
      const exposed = field && this.model.bindingsOf(entity).get(field.name)?.property;
      return exposed ?? (this.isCode ? entity.properties.get(name) : undefined);
    });
    const kinds = new Set([...storage.keys()].map((property) => property?.kind));
    return kinds.size === 1 && !kinds.has(undefined)
      ? { name, field, storage: storage as Map<Property, Entity[]> }
      : undefined;
  }
}

export function subtypeMember({ name }: RowType): string {
  return `as${upperFirst(name)}`;
}
