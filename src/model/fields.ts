import type { EntityMetadata, EntityProperty } from '@mikro-orm/core';
import { GraphQLID } from 'graphql';
import type { TypeToken } from '../declare/declarations.js';
import { isForeignScalar } from '../scalars/scalars.js';
import type { DeclaredTypes } from './declared-types.js';
import { type Exposed, exposedMembers } from './exposure.js';
import type { Faults } from './faults.js';
import type { LeafTypes } from './leaf-types.js';
import type { EmbeddedType, Field, RowType } from './model.js';
import { isGraphqlName, type Names, upperFirst } from './names.js';
import { isTransient, lineageOf } from './orm-metadata.js';
import { declarationsOf } from './relations.js';
import type { RowTypes } from './row-types.js';
import type { EmbeddedProperty, Entity, Property, Relation } from './storage.js';

export interface FieldTools {
  readonly declared: DeclaredTypes;
  readonly rowTypes: RowTypes;
  readonly leafTypes: LeafTypes;
  readonly names: Names;
  readonly faults: Faults;
}

type Common = Pick<Field, 'name' | 'propertyName' | 'description' | 'deprecationReason' | 'nullable' | 'declared'>;

/** Gives each exposed member its GraphQL shape. */
export class FieldShapes {
  readonly #embeddedTypes = new Map<string, EmbeddedType | undefined>();

  constructor(private readonly tools: FieldTools) {}

  get embeddedTypes(): EmbeddedType[] {
    return [...this.#embeddedTypes.values()].filter((type) => type !== undefined);
  }

  /** `entity` is absent inside an embeddable. Gives nothing for a field whose type would be empty. */
  shapeOf(owner: string, exposed: Exposed, property: Property | undefined, entity?: Entity): Field | undefined {
    const { name, propertyName, prop, declared } = exposed;
    const { leafTypes, rowTypes, faults } = this.tools;
    if (!isGraphqlName(name) || (entity && name === 'nodeId')) {
      faults.add(
        `${owner}.${propertyName}`,
        `${name} cannot be the name of a field.`,
        "Rename it with @Field({ name: '…' }), or mark it hidden.",
      );
    }
    const common: Common = {
      name,
      propertyName,
      description: declared?.description ?? prop?.comment,
      deprecationReason: declared?.deprecationReason,
      nullable: !!declared?.nullable || (property ? property.nullable : !declared),
      declared,
    };
    if (!property) {
      if (declared) return { ...common, kind: 'custom', declared };
      const { runtimeType, array, targetMeta, nullable } = prop as EntityProperty;
      const target = targetMeta && rowTypes.typeOf(targetMeta.class);
      if (targetMeta) return target && { ...common, kind: 'one', target };
      const list = !!array || runtimeType.endsWith('[]');
      return {
        ...common,
        nullable: nullable ?? true,
        kind: 'scalar',
        type: leafTypes.ofRuntimeType(prop as EntityProperty),
        list,
      };
    }
    if (property.kind === 'scalar') {
      const isKey = entity && property.prop.primary;
      const type = isKey
        ? GraphQLID
        : (leafTypes.named(declared?.token) ?? leafTypes.ofProperty(owner, property, declared?.token));
      return { ...common, kind: 'scalar', type, list: property.list || !!declared?.list };
    }
    if (property.kind === 'embedded') {
      const type = this.#embeddedType(owner, property);
      return type && { ...common, kind: 'embedded', type, list: property.list };
    }
    const target = this.#targetOf(owner, exposed, property, entity as Entity);
    return target && { ...common, kind: property.kind, nullable: property.kind === 'one' && common.nullable, target };
  }

  #targetOf(owner: string, { name, declared }: Exposed, relation: Relation, entity: Entity): RowType | undefined {
    const { rowTypes, faults } = this.tools;
    if (relation.targets.length === 0) return undefined;
    const token = (declared?.token ?? declarationsOf(entity.lineage, relation.name).gathers?.type()) as
      TypeToken | undefined;
    const type = token && rowTypes.typeOf(token);
    if (type) {
      checkAdmits(type, relation, `${entity.name}.${relation.name}`, faults);
      return type;
    }
    if (this.tools.declared.isDecorated(token) || this.tools.declared.unionOf(token)) {
      faults.add(
        `${entity.name}.${relation.name}`,
        'its @Field type is not made of listed entities alone, or its target does not belong to it.',
        'Type it by its target, by an interface that its target implements, or by a union of entities.',
      );
    }
    const named = new Set(relation.routes.map((route) => route.target));
    const [only] = named;
    return only && named.size === 1
      ? rowTypes.typeOf(only.class)
      : rowTypes.addRelationUnion(owner, name, relation.targets);
  }

  #embeddedType(owner: string, property: EmbeddedProperty): EmbeddedType | undefined {
    const variants = property.variants.flatMap((meta) => this.#embeddable(meta, property) ?? []);
    if (variants.length < 2) return variants[0];
    const id = variants.map((variant) => variant.name).join('|');
    const union = this.#embeddedTypes.get(id) ?? {
      name: this.tools.names.generate(owner, upperFirst(property.name)),
      description: `What \`${owner}.${property.name}\` can hold.`,
      class: undefined,
      variants,
      fields: new Map(),
      plain: false,
    };
    this.#embeddedTypes.set(id, union);
    return union;
  }

  #embeddable(meta: EntityMetadata, property: EmbeddedProperty): EmbeddedType | undefined {
    if (this.#embeddedTypes.has(meta.className)) return this.#embeddedTypes.get(meta.className);
    const { declared, names } = this.tools;
    const type = declared.objectOf(meta.class);
    const exposed = exposedMembers(
      { meta, lineage: lineageOf(meta.class), declaredOnly: !!type, unmapped: [] },
      declared,
    );
    const name = exposed.size > 0 ? names.claim(type?.name ?? meta.className, meta.className) : '';
    const fields = new Map<string, Field>();
    let plain = property.variants.length === 1;
    for (const member of exposed.values()) {
      const isComputed = !member.prop || isTransient(member.prop) || !!member.declared?.resolver;
      const stored = isComputed ? undefined : property.members.get(member.propertyName);
      const field = this.shapeOf(name, member, stored);
      if (field) fields.set(field.name, field);
      plain &&=
        !!stored &&
        !member.declared?.wrapped &&
        !member.prop?.accessor &&
        (field?.kind !== 'scalar' || !isForeignScalar(field.type)) &&
        (field?.kind !== 'embedded' || field.type.plain);
    }
    const description = type?.description ?? meta.comment;
    const embedded =
      fields.size > 0 ? { name, description, class: meta.class, variants: [], fields, plain } : undefined;
    this.#embeddedTypes.set(meta.className, embedded);
    return embedded;
  }
}

/** A navigation's type must cover every class that it can lead to. */
export function checkAdmits(type: RowType, relation: Relation, at: string, faults: Faults): void {
  const outside = relation.targets.filter((target) => !type.members.includes(target));
  if (outside.length === 0) return;
  faults.add(
    at,
    `it is typed ${type.name}, but admits ${outside.map((entity) => entity.name).join(', ')}, which is outside that type.`,
    `Let the class implement ${type.name}, or narrow the relation with @Restrict to classes that do.`,
  );
}
