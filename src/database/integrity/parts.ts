import { createHash } from 'node:crypto';
import type { Class } from '../../declare/declarations.js';
import { quoteName } from '../../model/columns.js';
import type { Table } from '../../model/storage.js';

/** What a refused row did wrong, in the model's terms. */
export interface Violation {
  /**
   * `reference`: the target is missing, or is deleted while referred to. `restriction`: the target is, or would become,
   * of a type that the relation does not admit. `type`: no class has this discriminator value.
   */
  readonly kind: 'required' | 'enum' | 'unique' | 'reference' | 'restriction' | 'type';
  /** The class that declares the properties. */
  readonly entity: Class;
  /** By the names that code uses, with dots into embeddables. */
  readonly properties: readonly string[];
}

/** In the order of creation: each may depend on those before it. */
export const PART_KINDS = ['function', 'column', 'index', 'constraint', 'foreign key', 'trigger'] as const;

export type PartKind = (typeof PART_KINDS)[number];

/** One object that we add to the database. */
export interface Part {
  readonly kind: PartKind;
  readonly name: string;
  readonly create: string;
  readonly drop: string;
  readonly violation?: Violation | undefined;
}

const ROLES = ['required', 'enum', 'types', 'unique', 'index', 'ref', 'key', 'foreign', 'only', 'clear', 'fn'] as const;

export type Role = (typeof ROLES)[number];

/** Every name that `partName` gives, in a form that PostgreSQL reads too. Other `cladeql_` objects are not ours. */
export const PART_NAME = `^cladeql_(${ROLES.join('|')})_.*_[0-9a-f]{8}$`;

const MAX_NAME_BYTES = 63;

/** A name ends in a hash of all that the object means, so comparing names compares definitions. */
export function partName(role: Role, words: readonly string[], meaning: unknown): string {
  const hash = createHash('sha256').update(JSON.stringify(meaning)).digest('hex').slice(0, 8);
  const readable = `cladeql_${role}_${words.join('_')}`.toLowerCase().replace(/[^a-z0-9]+/g, '_');
  return `${readable.slice(0, MAX_NAME_BYTES - hash.length - 1)}_${hash}`;
}

/** The name of a function or index that lives beside `table`. */
export function beside({ schema }: Pick<Table, 'schema'>, name: string): string {
  return (schema ? `${quoteName(schema)}.` : '') + quoteName(name);
}

export function nameList(names: readonly string[]): string {
  return names.map(quoteName).join(', ');
}

export function dropStatement(kind: PartKind, name: string, table: Pick<Table, 'schema' | 'sql'>): string {
  if (kind === 'function' || kind === 'index') return `drop ${kind} if exists ${beside(table, name)};`;
  if (kind === 'trigger') return `drop trigger if exists ${quoteName(name)} on ${table.sql};`;
  return `alter table if exists ${table.sql} drop ${kind === 'column' ? kind : 'constraint'} if exists ${quoteName(name)};`;
}
