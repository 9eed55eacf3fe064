import { z } from 'zod';
import type { Entity, Table } from '../model/storage.js';

export const CHANNEL = 'cladeql_changes';

/** PostgreSQL refuses a payload of 8,000 bytes. */
const MAX_BYTES = 7_900;

/** Servers of different releases share a database. A release may add members; any other change takes a new `v`. */
const noticeSchema = z.object({
  v: z.literal(1),
  /** The transaction's id, by which its own server knows it. */
  id: z.string().optional(),
  /** A hierarchy's root table. */
  table: z.string(),
  /** `touched` concerns caches alone. `unnamed` stands for rows that are too many to name, or whose key does not fit. */
  kind: z.enum(['created', 'updated', 'converted', 'deleted', 'touched', 'unnamed']),
  /** The rows' class after the transaction, and before it if that differs. */
  type: z.string().optional(),
  was: z.string().optional(),
  keys: z.array(z.array(z.string())).default([]),
});

/** What one transaction did to some rows of one class. It holds keys and never values. */
export type Notice = z.infer<typeof noticeSchema>;

export function tableName({ schema = 'public', name }: Table): string {
  return `${schema}.${name}`;
}

/** A class by what the database knows of it, which outlasts a renaming in code. */
export function storedName(entity: Entity): string {
  return entity.discriminatorValues[0] ?? (entity.abstract ? `abstract ${entity.name}` : entity.table.name);
}

/** As many payloads as its keys need. */
export function encodeNotice(notice: Notice): string[] {
  const room = MAX_BYTES - Buffer.byteLength(JSON.stringify({ ...notice, keys: [] }));
  const chunks: string[][][] = [[]];
  let used = 0;
  let hasUnnamed = false;
  for (const key of notice.keys) {
    const size = Buffer.byteLength(JSON.stringify(key)) + 1;
    hasUnnamed ||= size > room;
    if (size > room) continue;
    if (used + size > room) chunks.push([]);
    used = used + size > room ? size : used + size;
    chunks.at(-1)?.push(key);
  }
  const notices = chunks.map((keys): Notice => ({ ...notice, keys }));
  if (hasUnnamed) notices.push({ ...notice, kind: 'unnamed', keys: [] });
  return notices.map((each) => JSON.stringify(each));
}

/** Undefined for what this release cannot read, which could mean any change. */
export function decodeNotice(payload: string): Notice | undefined {
  try {
    return noticeSchema.safeParse(JSON.parse(payload)).data;
  } catch {
    return undefined;
  }
}
