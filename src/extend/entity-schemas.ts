import { EntitySchema } from '@mikro-orm/core';
import { type Class, declareOnClass } from '../declare/declarations.js';
import type { FieldDefinition, RelationDefinition } from '../declare/type-definition.js';
import { SetupError } from '../errors/setup-error.js';
import { isExtensible, subtypePrefix } from '../model/extensible.js';
import type { Entity } from '../model/storage.js';
import { generatedName, type StoredType } from './stored-types.js';

type Options = Record<string, unknown>;

const COLUMNS: Readonly<Record<FieldDefinition['type'], Options>> = {
  String: { type: 'text' },
  Int: { type: 'integer' },
  Float: { type: 'double' },
  Boolean: { type: 'boolean' },
  BigInt: { type: 'bigint' },
  Decimal: { type: 'decimal', columnType: 'numeric' },
  Date: { type: 'date' },
  DateTime: { type: 'datetime' },
  Time: { type: 'time', columnType: 'time' },
  UUID: { type: 'uuid' },
  JSON: { type: 'json' },
  Enum: { type: 'text', enum: true },
};

/** A class that a stored type extends or points at. */
interface Known {
  readonly class: Class;
  readonly keyLength: number;
  /** Absent for one defined at run time. */
  readonly entity?: Entity;
}

function discriminatorValue(parent: Entity, id: number): string {
  return `${subtypePrefix(parent)}${id}`;
}

/** The name of a member's property, and of its column or pivot table. */
export function memberName({ id, members }: StoredType, name: string): string {
  return `cladeql_${id}_${members.findIndex((member) => member.name === name) + 1}`;
}

function keyNames(stem: string, { keyLength }: Known): string[] {
  return Array.from({ length: keyLength }, (_, index) => `${stem}_${index + 1}`);
}

function fieldOptions(name: string, { type, values, required, unique }: FieldDefinition): Options {
  return {
    ...COLUMNS[type],
    ...(values && { items: [...values] }),
    fieldName: name,
    nullable: !required,
    unique: !!unique,
  };
}

function relationOptions(name: string, { many, required }: RelationDefinition, owner: Known, target: Known): Options {
  const entity = (): Class => target.class;
  if (!many) return { kind: 'm:1', entity, joinColumns: keyNames(`${name}_key`, target), nullable: !required };
  const columns = { joinColumns: keyNames('owner', owner), inverseJoinColumns: keyNames('target', target) };
  return { kind: 'm:n', entity, owner: true, pivotTable: name, ...columns };
}

function generatedClass({ id, definition }: StoredType, parent: Known | undefined): Known {
  const target = parent ? class extends (parent.class as new () => object) {} : class {};
  Object.defineProperty(target, 'name', { value: generatedName(id) });
  declareOnClass({ definedAs: definition.name })(target);
  return { class: target, keyLength: parent?.keyLength ?? 1 };
}

/** MikroORM compiles functions from property names, so it knows only generated ones. Code gets the given name too. */
function addAlias({ prototype }: Class, given: string, generated: string): void {
  Object.defineProperty(prototype, given, {
    get(this: Options) {
      return this[generated];
    },
    set(this: Options, value: unknown) {
      this[generated] = value;
    },
    configurable: true,
  });
}

function schemaOf(type: StoredType, find: (name: string) => Known): EntitySchema {
  const { id, definition, members } = type;
  const own = find(generatedName(id));
  const parent = type.parent === undefined ? undefined : find(type.parent).entity;
  const properties: Record<string, Options> = parent ? {} : { id: { type: 'integer', primary: true } };
  for (const member of [...(definition.fields ?? []), ...(definition.relations ?? [])]) {
    const name = memberName(type, member.name);
    const target = members.find((stored) => stored.name === member.name)?.target as string;
    const options = 'type' in member ? fieldOptions(name, member) : relationOptions(name, member, own, find(target));
    properties[name] = { ...options, definedAs: member.name, comment: member.description };
    addAlias(own.class, member.name, name);
  }
  const place = parent?.hierarchy.discriminator
    ? { discriminatorValue: discriminatorValue(parent, id) }
    : { tableName: generatedName(id) };
  const mapping = {
    class: own.class,
    extends: parent?.class,
    schema: parent?.meta.schema,
    comment: definition.description,
  };
  return new EntitySchema({ ...mapping, ...place, properties } as never) as EntitySchema;
}

/** MikroORM's mapping of stored types, over the entities of the code. Give the result to `forget` after use. */
export function entitySchemas(types: readonly StoredType[], entities: readonly Entity[]): EntitySchema[] {
  const known = new Map<string, Known>(
    entities.map((entity) => [entity.name, { class: entity.class, keyLength: entity.hierarchy.key.length, entity }]),
  );
  const find = (name: string): Known => {
    const found = known.get(name);
    if (!found) throw new SetupError(`The model has no class ${name}.`);
    return found;
  };
  for (const type of types) {
    const parent = type.parent === undefined ? undefined : find(type.parent);
    if (parent?.entity && !isExtensible(parent.entity)) throw new SetupError(`${type.parent} is not @Extensible().`);
    known.set(generatedName(type.id), generatedClass(type, parent));
  }
  for (const { target } of types.flatMap(({ members }) => members)) if (target !== undefined) find(target);
  return types.map((type) => schemaOf(type, find));
}

/** MikroORM's registry would keep every generation's classes for good. */
export function forget(schemas: readonly EntitySchema[]): void {
  for (const schema of schemas) EntitySchema.REGISTRY.delete(schema.class as never);
}
