import { type EntityMetadata, type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import { type SqlType, sqlTypeOf } from '../scalars/sql-type.js';
import { type Columns, quoteText } from './columns.js';
import { isTransient, publicName } from './orm-metadata.js';
import { scalarProperty } from './scalar-property.js';
import type { AliasOf, Column, EmbeddedProperty, Entity, ScalarProperty } from './storage.js';

const JSONB = sqlTypeOf('jsonb');

function jsonMember(parent: Column, name: string, type: SqlType): Column {
  const key = quoteText(name);
  const sql = (aliasOf: AliasOf): string => {
    const holder = parent.sql(aliasOf);
    const json = `nullif((${holder} -> ${key})::jsonb, 'null')`;
    if (!type.array) return type.kind === 'json' ? json : `(${holder} ->> ${key})::${type.name}`;
    return `(case when jsonb_typeof(${json}) = 'array' then array(select jsonb_array_elements_text(${json}))::${type.name}[] end)`;
  };
  return { table: parent.table, name, type, isInJson: true, sql };
}

/** `within` is the JSON that holds it, when an enclosing embeddable is stored as JSON. */
export function embeddedProperty(
  entity: Entity,
  name: string,
  prop: EntityProperty,
  columns: Columns,
  within?: Column,
): EmbeddedProperty {
  const meta = prop.targetMeta as EntityMetadata;
  const declaredAs = (member: string): EntityProperty => meta.properties[member] as EntityProperty;
  const keyOf = (member: EntityProperty): string => member.embeddedPath?.at(-1) ?? (member.fieldNames[0] as string);
  const json = within ? jsonMember(within, keyOf(prop), JSONB) : prop.object ? columns.of(entity, prop)[0] : undefined;
  const members = new Map<string, ScalarProperty | EmbeddedProperty>();
  const inlined: Column[] = [];

  for (const [key, member] of Object.entries(prop.embeddedProps)) {
    const declared = declaredAs(key);
    const memberName = publicName(declared);
    if (isTransient(declared)) continue;
    if (member.kind === ReferenceKind.EMBEDDED) {
      const nested = embeddedProperty(entity, memberName, member, columns, json);
      members.set(memberName, { ...nested, nullable: !!declared.nullable });
      inlined.push(...nested.columns);
      continue;
    }
    if (!json) inlined.push(...columns.of(entity, member));
    if (member.kind !== ReferenceKind.SCALAR) continue;
    const column = json
      ? jsonMember(json, keyOf(member), columns.typeOf({ ...declared, object: true }))
      : inlined.at(-1);
    const scalar = scalarProperty(memberName, json ? declared : member, column as Column, columns.platform);
    members.set(memberName, { ...scalar, nullable: !!declared.nullable });
  }

  return {
    kind: 'embedded',
    name,
    prop,
    variants: meta.polymorphs ?? [meta],
    nullable: !!prop.nullable,
    list: !!prop.array,
    json,
    members,
    columns: within ? [] : json ? [json] : inlined,
  };
}
