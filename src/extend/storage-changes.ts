import { nameList, type Violation } from '../database/integrity/parts.js';
import type { FieldDefinition } from '../declare/type-definition.js';
import { quoteName, quoteText } from '../model/columns.js';
import type { Column, Entity, Relation, Route, ScalarProperty } from '../model/storage.js';
import { memberName } from './entity-schemas.js';
import { generatedName, type StoredType } from './stored-types.js';

/** What one member of a type adds to the database. Every name in it is generated, or comes from the code. */
export interface MemberStorage {
  readonly statements: readonly string[];
  readonly constraints: readonly { readonly name: string; readonly violation: Violation }[];
}

const names = (columns: readonly Column[]): string => nameList(columns.map(({ name }) => name));
const typed = (columns: readonly Column[], keys = columns): string[] =>
  columns.map(({ name }, index) => `${quoteName(name)} ${keys[index]?.type.name}`);

/** A key points at a subtype's own table where it has one. */
function references(columns: readonly Column[], { table, hierarchy }: Entity, onDelete: string): string {
  const key = hierarchy.key.map(({ value }) => value.column);
  return `foreign key (${names(columns)}) references ${table.sql} (${names(key)}) on update cascade on delete ${onDelete}`;
}

/** The table of a type that has one of its own. */
export function tableStatements({ table, parent, hierarchy }: Entity): string[] {
  if (hierarchy.discriminator) return [];
  if (!parent) return [`create table ${table.sql} (id serial primary key)`];
  const key = hierarchy.key.map(({ value }) => value.column);
  const items = [...typed(key), `primary key (${names(key)})`, references(key, parent, 'cascade')];
  return [`create table ${table.sql} (${items.join(', ')})`];
}

function pivotStatements(name: string, entity: Entity, { pivot, target }: Route): string[] {
  const { table, ownerColumns, targetColumns } = pivot as NonNullable<Route['pivot']>;
  const items = [
    ...typed([...ownerColumns, ...targetColumns]),
    `primary key (${names([...ownerColumns, ...targetColumns])})`,
    references(ownerColumns, entity, 'cascade'),
    `constraint ${name}_reference ${references(targetColumns, target, 'cascade')}`,
  ];
  return [
    `create table ${table.sql} (${items.join(', ')})`,
    `create index ${name}_index on ${table.sql} (${names([...targetColumns, ...ownerColumns])})`,
  ];
}

/** New columns are empty, so `not valid` spares PostgreSQL a look at the rows that exist and loses nothing. */
function columnStatements(
  name: string,
  entity: Entity,
  property: ScalarProperty | Relation,
  unique: boolean,
): string[] {
  const route = property.kind === 'scalar' ? undefined : property.routes[0];
  const columns = property.kind === 'scalar' ? [property.column] : (route as Route).ownerColumns;
  const changes = typed(columns, route?.targetColumns).map((column) => `add column ${column}`);
  if (!property.nullable) {
    const { discriminator } = entity.hierarchy;
    const isOwn =
      discriminator && `${quoteName(discriminator.name)} = ${quoteText(entity.discriminatorValues[0] ?? '')}`;
    const check = `case when ${isOwn ?? 'true'} then num_nulls(${names(columns)}) = 0 else true end`;
    changes.push(`add constraint ${name}_required check (${check}) not valid`);
  }
  if (route) {
    const key = references(columns, route.target, property.nullable ? 'set null' : 'no action');
    changes.push(`add constraint ${name}_reference ${key} not valid`);
  }
  const filled = `on ${entity.table.sql} (${names(columns)}) where ${names(columns.slice(0, 1))} is not null`;
  return [
    `alter table ${entity.table.sql} ${changes.join(', ')}`,
    ...(unique ? [`create unique index ${name}_unique ${filled}`] : []),
    ...(route ? [`create index ${name}_index ${filled}`] : []),
  ];
}

export function entityOf(type: StoredType, entities: readonly Entity[]): Entity {
  return entities.find(({ name }) => name === generatedName(type.id)) as Entity;
}

export function memberStorage(type: StoredType, entity: Entity, member: string): MemberStorage {
  const name = memberName(type, member);
  const property = entity.properties.get(member) as ScalarProperty | Relation;
  const field: FieldDefinition | undefined = type.definition.fields?.find((other) => other.name === member);
  return {
    statements:
      property.kind === 'many'
        ? pivotStatements(name, entity, property.routes[0] as Route)
        : columnStatements(name, entity, property, !!field?.unique),
    constraints: (['required', 'unique', 'reference'] as const).map((kind) => ({
      name: `${name}_${kind}`,
      violation: { kind, entity: entity.class, properties: [member] },
    })),
  };
}
