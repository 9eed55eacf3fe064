import {
  type EntityMetadata,
  type EntityProperty,
  isRaw,
  JsonType,
  type MetadataStorage,
  type Platform,
  type Type,
} from '@mikro-orm/core';
import type { EntityManager } from '@mikro-orm/postgresql';
import { type SqlType, sqlTypeOf } from '../scalars/sql-type.js';
import { remember } from './maps.js';
import type { AliasOf, Column, Entity, Table } from './storage.js';

/** As much of MikroORM as the model reads. */
export interface Mapping {
  readonly em: Pick<EntityManager, 'getPlatform'>;
  readonly config: EntityManager['config'];
  getMetadata(): MetadataStorage;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** For text from the mapping. What a client sends is always bound. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** Stands for a table's alias in SQL that MikroORM or the user wrote. */
const ALIAS = /cladeql_alias_(\d+)/g;

/** Makes each table and column once. */
export class Columns {
  readonly platform: Platform;
  readonly #tables = new Map<string, Table>();
  readonly #columns = new Map<string, Column>();

  constructor(private readonly orm: Mapping) {
    this.platform = orm.em.getPlatform();
  }

  tableOf(meta: EntityMetadata): Table {
    const schema = (meta.schema === '*' ? undefined : meta.schema) ?? this.orm.config.get('schema');
    const sql = (schema ? `${quoteName(schema)}.` : '') + quoteName(meta.tableName);
    return remember(this.#tables, sql, () => ({ schema, name: meta.tableName, sql }));
  }

  plain(table: Table, name: string, type: SqlType, custom?: Type<unknown, unknown>): Column {
    const conversions = this.#conversions(custom);
    const id = `${table.sql} ${name} ${type.name} ${type.array} ${conversions.readSql?.('') ?? ''}`;
    const quoted = quoteName(name);
    return remember(this.#columns, id, (): Column => ({
      table,
      name,
      type,
      sql: (aliasOf) => `${aliasOf(table)}.${quoted}`,
      ...conversions,
    }));
  }

  /** The columns of a scalar, an embeddable stored as JSON, or the owning side of a to-one. */
  of(entity: Entity, prop: EntityProperty): Column[] {
    const table = this.#tableHolding(entity, prop);
    return prop.fieldNames.map((name, index) => {
      const type = this.typeOf(prop, index);
      const custom = prop.customTypes?.[index] ?? (prop.polymorphic && index === 0 ? undefined : prop.customType);
      if (!prop.formula) return this.plain(table, name, type, custom);
      return { table, name, type, sql: this.#formula(entity, prop) };
    });
  }

  /** A column that a foreign key refers to. */
  named(entity: Entity, name: string): Column | undefined {
    const holders = entity.meta.props.filter((prop) => prop.columnTypes && prop.fieldNames?.includes(name));
    const prop = holders.find((holder) => holder.primary) ?? holders[0];
    return prop && this.of(entity, prop)[prop.fieldNames.indexOf(name)];
  }

  typeOf(prop: EntityProperty, index = 0): SqlType {
    const type = sqlTypeOf(prop.columnTypes[index] ?? 'text');
    if (prop.nativeEnumName && !type.name.includes('"')) {
      return { name: type.name.split('.').map(quoteName).join('.'), kind: 'enum', array: type.array };
    }
    // MikroORM stores a bare number as an integer, but a formula or JSON can give any number.
    const isBareNumber = prop.type.toLowerCase() === 'number' && type.kind === 'integer';
    return isBareNumber && (prop.formula || prop.object) ? { name: 'numeric', kind: 'float', array: false } : type;
  }

  #tableHolding(entity: Entity, prop: EntityProperty): Table {
    const { parent, meta } = entity;
    let top = prop;
    while (top.embedded) top = meta.properties[top.embedded[0]] as EntityProperty;
    return parent && Object.hasOwn(parent.meta.properties, top.name) ? this.#tableHolding(parent, prop) : entity.table;
  }

  #conversions(custom: Type<unknown, unknown> | undefined): Pick<Column, 'readSql' | 'writeSql'> {
    if (!custom || custom instanceof JsonType) return {};
    const read = custom.convertToJSValueSQL?.bind(custom);
    const write = custom.convertToDatabaseValueSQL?.bind(custom);
    return {
      ...(read && read('', this.platform) !== '' && { readSql: (column) => read(column, this.platform) }),
      ...(write && write('', this.platform) !== '' && { writeSql: (parameter) => write(parameter, this.platform) }),
    };
  }

  #formula(entity: Entity, prop: EntityProperty): (aliasOf: AliasOf) => string {
    const tables: Table[] = [];
    const placeholder = (table: Table): string => `cladeql_alias_${tables.push(table) - 1}`;
    const table = this.#tableHolding(entity, prop);
    const alias = placeholder(table);
    const columns = entity.meta.createColumnMappingObject(
      (other) => placeholder(this.#tableHolding(entity, other)),
      alias,
    );
    const qualifiedName = table.schema ? `${table.schema}.${table.name}` : table.name;
    const { name, schema } = table;
    const written = prop.formula?.(columns, { alias, name, schema, qualifiedName, toString: () => alias }) ?? '';
    let sql = isRaw(written) ? this.platform.formatQuery(written.sql, written.params) : String(written);
    if (prop.through) {
      // MikroORM leaves the default schema out of this subquery.
      const through = this.tableOf(this.orm.getMetadata().get(prop.through.entity) as EntityMetadata);
      sql = sql.replace(` from ${quoteName(through.name)} as `, () => ` from ${through.sql} as `);
    }
    return (aliasOf) => `(${sql.replace(ALIAS, (_, index: string) => aliasOf(tables[Number(index)] as Table))})`;
  }
}
