import { type Class, classDeclarations, type TypeToken, unwrapToken } from '../declare/declarations.js';
import type { DeclaredTypes } from './declared-types.js';
import { isExtensible } from './extensible.js';
import type { Faults } from './faults.js';
import type { RowType } from './model.js';
import { type Names, upperFirst } from './names.js';
import { declaredMeta, lineageOf } from './orm-metadata.js';
import type { Draft, Entity } from './storage.js';

type Outline = Pick<RowType, 'name' | 'kind' | 'members'> & Partial<RowType>;

const byIndex = (a: Entity, b: Entity): number => a.index - b.index;

/** Decides which GraphQL types stand for stored rows, and which classes each covers. Fields come later. */
export class RowTypes {
  readonly all: Draft<RowType>[] = [];
  /** The `@InterfaceType` class behind each declared interface. */
  readonly declaredInterfaces = new Map<RowType, Class>();
  readonly #byToken = new Map<unknown, RowType>();
  readonly #objectTypes = new Map<Entity, Draft<RowType>>();

  constructor(
    private readonly entities: readonly Entity[],
    mentioned: ReadonlySet<unknown>,
    private readonly declared: DeclaredTypes,
    private readonly names: Names,
    private readonly faults: Faults,
  ) {
    const served = entities.filter((entity) => entity.family.length > 0);
    // A class that is served as itself claims its name before an internal one can join it.
    const isInternal = (entity: Entity): boolean => this.publicClassOf(entity) !== entity.class;
    for (const entity of served.filter((other) => !isInternal(other))) this.#addOwnType(entity);
    for (const entity of served.filter(isInternal)) this.#addOwnType(entity);
    for (const entity of served) this.#addInterfacesOf(entity);
    for (const token of mentioned) this.#addUnion(token);
    for (const entity of served) this.#addFamilyType(entity);
    for (const type of this.all) type.interfaces = this.#interfacesAbove(type);
  }

  typeOf(token: TypeToken): RowType | undefined {
    return this.#byToken.get(unwrapToken(token));
  }

  objectTypeOf(entity: Entity): RowType {
    return this.#objectTypes.get(entity) as RowType;
  }

  publicClassOf(entity: Entity): Class {
    const servedAs = classDeclarations(entity.class).servedAs;
    return servedAs ? (unwrapToken(servedAs()) as Class) : entity.class;
  }

  /** The classes whose TypeGraphQL declarations describe an entity, nearest first. */
  publicLineageOf(entity: Entity): readonly Class[] {
    const target = this.publicClassOf(entity);
    return target === entity.class ? entity.lineage : lineageOf(target);
  }

  /** The union of a polymorphic relation that declares no type. */
  addRelationUnion(owner: string, field: string, members: readonly Entity[]): RowType {
    const description = `What \`${owner}.${field}\` can refer to.`;
    const name = this.names.generate(owner, upperFirst(field));
    return this.#add({ name, kind: 'union', members, description });
  }

  /** Once every type is known. */
  linkSubtypes(): void {
    for (const type of this.all) {
      const objects = new Set(type.members.map((member) => this.objectTypeOf(member)));
      const isBelow = (other: RowType): boolean =>
        other.interfaces.includes(type) ||
        (!!other.entity &&
          !type.interfaces.includes(other) &&
          other.members.every((member) => type.members.includes(member)));
      const interfaces =
        type.kind === 'object' ? [] : [...new Set([...objects].flatMap((object) => object.interfaces))];
      type.subtypes = [...objects, ...interfaces.filter(isBelow)].filter((other) => other !== type);
    }
  }

  #add(outline: Outline, hasRootFields = false): Draft<RowType> {
    const type: Draft<RowType> = {
      description: undefined,
      entity: undefined,
      interfaces: [],
      subtypes: [],
      fields: new Map(),
      noun: hasRootFields ? { singular: outline.name, plural: this.names.pluralOf(outline.name) } : undefined,
      ...outline,
    };
    this.all.push(type);
    return type;
  }

  #addOwnType(entity: Entity): void {
    const target = this.publicClassOf(entity);
    const declared = this.declared.objectOf(target) ?? this.declared.interfaceOf(target);
    const shared = this.#byToken.get(target) as Draft<RowType> | undefined;
    if (target !== entity.class && !declared && !shared) {
      this.faults.add(
        entity.name,
        '@ServedAs names a class that is not a GraphQL type.',
        `Put @ObjectType or @InterfaceType on ${target.name}.`,
      );
    }
    if (shared && (shared.kind !== 'object' || entity.abstract || shared.entity?.hierarchy !== entity.hierarchy)) {
      this.faults.add(
        entity.name,
        `${shared.entity?.name} is served as ${shared.name} too.`,
        'Only concrete classes of one hierarchy can share a type. Let each implement an interface instead.',
      );
    }
    const type =
      shared ??
      this.#add(
        {
          name: this.names.claim(declared?.name ?? classDeclarations(target).definedAs ?? entity.name, target.name),
          description: declared?.description ?? entity.meta.comment,
          kind: entity.abstract ? 'interface' : 'object',
          members: entity.abstract ? entity.family : [],
          entity,
        },
        true,
      );
    if (!entity.abstract) {
      type.members = [...type.members, entity].sort(byIndex);
      this.#objectTypes.set(entity, type);
    }
    this.#byToken.set(target, type).set(entity.class, type);
  }

  /** `AnyBlog`, for a concrete `Blog` with subclasses. It takes over the root fields and every mention of the class. */
  #addFamilyType(entity: Entity): void {
    const exact = this.#objectTypes.get(entity);
    if (exact?.entity !== entity) return;
    if (!isExtensible(entity) && entity.family.every((member) => exact.members.includes(member))) return;
    const target = this.publicClassOf(entity);
    const declared = this.declared.objectOf(target) && this.declared.interfaceOf(target);
    const family = this.#add({
      name:
        declared && declared.name !== exact.name
          ? this.names.claim(declared.name)
          : this.names.generate('Any', exact.name),
      description: declared?.description ?? `\`${exact.name}\` or any of its subtypes.`,
      kind: 'interface',
      members: entity.family,
      entity,
      noun: exact.noun,
    });
    exact.noun = undefined;
    this.#byToken.set(target, family).set(entity.class, family);
  }

  #interfaceClassesOf(entity: Entity): Class[] {
    const inherited = entity.parent ? this.#interfaceClassesOf(entity.parent) : [];
    return [...new Set([...this.declared.interfacesOf(this.publicLineageOf(entity)), ...inherited])];
  }

  #addInterfacesOf(entity: Entity): void {
    for (const target of this.publicLineageOf(entity)) {
      for (const named of this.declared.objectOf(target)?.interfaceClasses ?? []) {
        if (this.declared.interfaceOf(named)) continue;
        this.faults.add(
          entity.name,
          `it implements ${named.name}, which is not an interface.`,
          `Put @InterfaceType on ${named.name}.`,
        );
      }
    }
    for (const target of this.#interfaceClassesOf(entity)) {
      const declared = this.declared.interfaceOf(target);
      if (!declared || this.#byToken.has(target)) continue;
      const members = this.entities.filter(
        (other) => !other.abstract && this.#interfaceClassesOf(other).includes(target),
      );
      const name = this.names.claim(declared.name, target.name);
      const type = this.#add(
        { name, description: declared.description, kind: 'interface', members },
        !this.#hasPlainImplementation(target),
      );
      this.declaredInterfaces.set(type, target);
      this.#byToken.set(target, type);
    }
  }

  /** Whether a class is a TypeGraphQL type with no storage behind it, such as a mutation's payload. */
  isPlainType(target: Class): boolean {
    return (
      !declaredMeta(target) &&
      !this.entities.some((entity) => [...entity.lineage, ...this.publicLineageOf(entity)].includes(target))
    );
  }

  #hasPlainImplementation(implemented: Class): boolean {
    return this.declared.storage.objectTypes.some(
      ({ target }) =>
        this.declared.interfacesOf(lineageOf(target as Class)).includes(implemented) &&
        this.isPlainType(target as Class),
    );
  }

  #addUnion(token: unknown): void {
    const declared = this.declared.unionOf(token);
    const classes = declared?.getClassTypes() ?? [];
    const familyOf = (target: Class): readonly Entity[] | undefined => {
      const type = this.typeOf(target);
      return type && [...type.members, ...(type.entity?.family ?? [])];
    };
    if (!declared || !classes.every((target) => familyOf(target))) return;
    const members = [...new Set(classes.flatMap((target) => familyOf(target) ?? []))].sort(byIndex);
    const outline = { name: this.names.claim(declared.name), description: declared.description, members };
    this.#byToken.set(token, this.#add({ ...outline, kind: 'union' }, true));
  }

  #interfacesAbove(type: RowType): RowType[] {
    const declared = this.declaredInterfaces.get(type);
    const classes = declared ? this.declared.interfacesOf(lineageOf(declared)) : [];
    for (let entity = type.entity; entity; entity = entity.parent)
      classes.push(entity.class, ...this.#interfaceClassesOf(entity));
    const above = classes.map((target) => this.#byToken.get(target));
    return [...new Set(above)].filter((other): other is RowType => other?.kind === 'interface' && other !== type);
  }
}
