import type { AbstractSqlPlatform, DatabaseSchema, DatabaseTable } from '@mikro-orm/postgresql';
import { quoteName, quoteText } from '../../model/columns.js';
import { isExtensible, subtypePrefix } from '../../model/extensible.js';
import type { Column, Entity, Table } from '../../model/storage.js';
import { beside, dropStatement, type Part, type PartKind, partName, type Role, type Violation } from './parts.js';

export interface PartOutline {
  readonly role: Role;
  readonly table: Table;
  /** For whoever reads the name. */
  readonly words: readonly string[];
  /** The columns that it reads. It is made anew when one changes type, which it might otherwise block. */
  readonly reads?: readonly Pick<Column, 'table' | 'name'>[] | undefined;
  readonly violation?: Violation | undefined;
}

export function textList(values: readonly unknown[]): string {
  return [...new Set(values.map(String))].sort().map(quoteText).join(', ');
}

/** The tables as MikroORM would make them, and the parts that we add. */
export class Blueprint {
  readonly parts = new Map<string, Part>();

  constructor(
    readonly schema: DatabaseSchema,
    readonly platform: AbstractSqlPlatform,
  ) {}

  /** Absent for a view, and for a table that migrations are told to skip. */
  tableOf({ name, schema = 'public' }: Pick<Table, 'name' | 'schema'>): DatabaseTable | undefined {
    return this.schema.getTables().find((table) => table.name === name && (table.schema ?? 'public') === schema);
  }

  columnOf({ table, name }: Pick<Column, 'table' | 'name'>): ReturnType<DatabaseTable['getColumn']> {
    return this.tableOf(table)?.getColumn(name);
  }

  /** Gives the part's name. Parts that mean the same are one. */
  add(kind: PartKind, outline: PartOutline, create: (quotedName: string) => string): string {
    const { role, table, words, reads = [], violation } = outline;
    const types = reads.map((read) => {
      const { type, collation, generated, nativeEnumName, enumItems } = this.columnOf(read) ?? {};
      return [type, collation, generated, nativeEnumName && enumItems];
    });
    const name = partName(role, words, [table.sql, create(''), types]);
    const statement = `${create(kind === 'function' ? beside(table, name) : quoteName(name))};`;
    if (!this.parts.has(name))
      this.parts.set(name, { kind, name, create: statement, drop: dropStatement(kind, name, table), violation });
    return name;
  }

  addConstraint(outline: PartOutline, definition: string): void {
    const kind = definition.startsWith('foreign key') ? 'foreign key' : 'constraint';
    const { table, words } = outline;
    this.add(
      kind,
      { ...outline, words: [table.name, ...words] },
      (name) => `alter table ${table.sql} add constraint ${name} ${definition}`,
    );
  }

  /** MikroORM takes a check that starts with a comparison for a column's enum, so ours start with `case`. */
  addCheck(outline: PartOutline, when: string, condition: string): void {
    this.addConstraint(outline, `check (case when ${when} then ${condition} else true end)`);
  }

  addIndex(outline: PartOutline, definition: string, { unique = false } = {}): void {
    const { table, words } = outline;
    this.add(
      'index',
      { ...outline, words: [table.name, ...words] },
      (name) => `create ${unique ? 'unique ' : ''}index ${name} on ${table.sql} ${definition}`,
    );
  }

  /** Gives the name to call it by. */
  addFunction(table: Table, words: readonly string[], signature: string, body: string): string {
    const create = (name: string): string =>
      `create function ${name}${signature} language plpgsql as $body$ begin ${body} end $body$`;
    return beside(table, this.add('function', { role: 'fn', table, words }, create));
  }

  /** Whether a row of a single-table hierarchy is of one of these classes, or of their run-time subtypes. */
  typeTest(entities: readonly Entity[], row = ''): string {
    const column = (entities[0] as Entity).hierarchy.discriminator as Column;
    let value = row + quoteName(column.name);
    // A label that a migration adds to a native enum cannot be named in that migration, but its text can.
    if (column.type.kind === 'enum') value = `${this.#labelFunction(column.table)}(${value})`;
    const values = entities.flatMap((entity) => entity.discriminatorValues);
    const prefixes = entities.filter(isExtensible).map(subtypePrefix).sort();
    const tests = [
      ...(values.length > 0 ? [`${value} in (${textList(values)})`] : []),
      ...prefixes.map((prefix) => `starts_with(${value}, ${quoteText(prefix)})`),
    ];
    return tests.length > 1 ? `(${tests.join(' or ')})` : (tests[0] ?? 'false');
  }

  #labelFunction(table: Table): string {
    const create = (name: string): string =>
      `create function ${name}(anyenum) returns text language sql immutable as 'select $1::text'`;
    return beside(table, this.add('function', { role: 'fn', table, words: [table.name, 'label'] }, create));
  }
}
