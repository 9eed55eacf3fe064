import type { MikroORM } from '@mikro-orm/postgresql';
import type { EngineConfig } from '../config/engine-config.js';
import { type Class, classDeclarations, memberDeclarations } from '../declare/declarations.js';
import { type EntityFields, readEntityFields } from './bindings.js';
import { finders } from './build-storage.js';
import { Columns } from './columns.js';
import { DeclaredTypes } from './declared-types.js';
import { readHierarchies } from './entities.js';
import { Faults } from './faults.js';
import { FieldShapes, type FieldTools } from './fields.js';
import { conformToInterfaces, readInterfaceFields } from './interface-fields.js';
import { LeafTypes } from './leaf-types.js';
import type { Binding, Model } from './model.js';
import { Names } from './names.js';
import { declaredMeta } from './orm-metadata.js';
import { readProperties } from './properties.js';
import { RowTypes } from './row-types.js';
import type { Entity } from './storage.js';

export type ModelConfig = Pick<EngineConfig, 'resolvers' | 'types' | 'names' | 'typeGraphql'>;

/** The model, with what the schema needs to go on naming types and reporting faults. */
export interface BuiltModel extends FieldTools {
  readonly model: Model;
}

function tokensNamedBy({ class: target, lineage }: Entity): unknown[] {
  const gathered = lineage.flatMap((base) =>
    [...memberDeclarations(base).values()].map(({ gathers }) => gathers?.type()),
  );
  return [target, classDeclarations(target).servedAs?.(), ...gathered];
}

function checkListed(config: ModelConfig, { declared, rowTypes, faults }: FieldTools): void {
  for (const resolver of config.resolvers) {
    if (declared.storage.resolverClasses.some(({ target }) => target === resolver)) continue;
    faults.add(resolver.name, 'it is listed in resolvers but is not a resolver.', 'Put @Resolver() on the class.');
  }
  for (const [index, token] of config.types.entries()) {
    if (rowTypes.typeOf(token) || declared.isDecorated(token) || declared.unionOf(token)) continue;
    faults.add(
      `types[${index}]`,
      'it is not a TypeGraphQL type.',
      'List @InterfaceType or @ObjectType classes, or results of createUnionType.',
    );
  }
}

function checkMentioned(mentioned: ReadonlySet<unknown>, { declared, rowTypes, faults }: FieldTools): void {
  for (const token of mentioned) {
    if (typeof token !== 'function' || rowTypes.typeOf(token) || declared.isDecorated(token)) continue;
    const meta = declaredMeta(token as Class);
    if (!meta || meta.embeddable || meta.abstract) continue;
    faults.add(meta.className, 'a field has this type, but it is not listed.', 'Add it to entities.');
  }
}

function checkBatched(entities: readonly Entity[], { declared, faults }: FieldTools): void {
  const holders = [...entities.flatMap(({ lineage }) => lineage), ...declared.resolverClasses] as Class[];
  for (const holder of new Set(holders)) {
    for (const [name, { batched }] of memberDeclarations(holder)) {
      const isFieldResolver = declared.storage.fieldResolvers.some(
        ({ kind, target, methodName }) => kind === 'external' && target === holder && methodName === name,
      );
      if (!batched || isFieldResolver) continue;
      faults.add(
        `${holder.name}.${name}`,
        '@Batched is not on a @FieldResolver.',
        'Move it to one, in a resolver class.',
      );
    }
  }
}

/** Reads the metadata of MikroORM and TypeGraphQL. The model is fit for use only if `faults` stays empty. */
export function buildModel(orm: MikroORM, config: ModelConfig): BuiltModel {
  const faults = new Faults();
  const names = new Names(config.names, faults);
  const columns = new Columns(orm);
  const declared = new DeclaredTypes(config);

  const hierarchies = readHierarchies(orm, columns, declared, faults);
  const entities = hierarchies.flatMap((hierarchy) => hierarchy.entities);
  const byClass = new Map<unknown, Entity>(entities.map((entity) => [entity.class, entity]));
  const mentioned = declared.mentionedBy([...config.types, ...entities.flatMap(tokensNamedBy)]);
  const rowTypes = new RowTypes(entities, mentioned, declared, names, faults);
  readProperties(hierarchies, { orm, columns, faults, ...finders(byClass, rowTypes) });

  const leafTypes = new LeafTypes(declared, config.typeGraphql.scalarsMap, names, faults);
  const tools: FieldTools = { declared, rowTypes, leafTypes, names, faults };
  // A user's own type keeps its name when a generated one wants it too.
  for (const token of mentioned) leafTypes.named(token);
  const shapes = new FieldShapes(tools);
  const exposed = new Map<Entity | undefined, EntityFields>();
  for (const entity of entities)
    exposed.set(entity, readEntityFields(entity, exposed.get(entity.parent), shapes, tools));
  const bindingsOf = (entity: Entity): ReadonlyMap<string, Binding> => (exposed.get(entity) as EntityFields).bindings;

  for (const type of rowTypes.all) type.fields = new Map(exposed.get(type.entity)?.fields);
  for (const [type, target] of rowTypes.declaredInterfaces) readInterfaceFields(type, target, tools);
  conformToInterfaces(rowTypes.all, bindingsOf, tools);
  rowTypes.linkSubtypes();
  checkListed(config, tools);
  checkMentioned(mentioned, tools);
  checkBatched(entities, tools);

  const model: Model = {
    entities,
    hierarchies: hierarchies.filter((hierarchy) => hierarchy.root.family.length > 0),
    types: rowTypes.all,
    embeddedTypes: shapes.embeddedTypes,
    typeOf: (token) => rowTypes.typeOf(token),
    objectTypeOf: (entity) => rowTypes.objectTypeOf(entity),
    entityOf: (instance) => byClass.get(instance.constructor as Class),
    bindingsOf,
  };
  return { ...tools, model };
}
