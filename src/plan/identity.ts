import type { InputPath } from '../errors/coded-error.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Hierarchy, KeyPart } from '../model/storage.js';
import { ValueError } from '../scalars/value-error.js';
import type { InputObject, InputReader } from './input-reader.js';

/** A row's identity: its table, and its key as column text. */
export interface Identity {
  readonly hierarchy: Hierarchy;
  readonly key: readonly string[];
}

export function encodeOpaque(parts: readonly (string | null)[]): string {
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

export function decodeOpaque(text: string): (string | null)[] | undefined {
  const json = Buffer.from(text, 'base64url').toString();
  // A flat list is all that we ever wrote, and nothing deeper is worth parsing.
  if (!json.startsWith('["')) return undefined;
  try {
    const parts = JSON.parse(json) as unknown[];
    return parts.every((part) => part === null || typeof part === 'string') && encodeOpaque(parts) === text
      ? parts
      : undefined;
  } catch {
    return undefined;
  }
}

/** The public name of the hierarchy's root, so that an id survives a change of type and tells nothing internal. */
export function hierarchyName(model: Model, { root }: Hierarchy): string {
  return model.typeOf(root.class)?.noun?.singular as string;
}

const byName = new WeakMap<Model, Map<unknown, Hierarchy>>();

export function hierarchyNamed(model: Model, name: unknown): Hierarchy | undefined {
  return remember(
    byName,
    model,
    () => new Map(model.hierarchies.map((hierarchy) => [hierarchyName(model, hierarchy), hierarchy])),
  ).get(name);
}

/** A key part's column text as the `ID` that clients see. */
export function idText({ value }: Pick<KeyPart, 'value'>, text: string): string {
  const { kind } = value.column.type;
  if (!value.converted && (kind === 'integer' || kind === 'bigint')) return text;
  const id = value.read(text);
  return Buffer.isBuffer(id) ? id.toString('base64') : id instanceof Date ? id.toISOString() : String(id);
}

export function encodeNodeId(model: Model, { hierarchy, key }: Identity): string {
  return encodeOpaque([
    hierarchyName(model, hierarchy),
    ...hierarchy.key.map((part, index) => idText(part, key[index] as string)),
  ]);
}

/** Throws a `ValueError`. */
export function decodeNodeId(model: Model, nodeId: unknown): Identity {
  const [name, ...ids] = (typeof nodeId === 'string' ? decodeOpaque(nodeId) : undefined) ?? [];
  const hierarchy = hierarchyNamed(model, name);
  if (ids.length !== hierarchy?.key.length || ids.includes(null))
    throw new ValueError('This is not a nodeId from this API.');
  return { hierarchy, key: hierarchy.key.map((part, index) => part.value.write(ids[index])) };
}

/** Reads a key's parts from arguments or an input object. */
export function readKey(parts: readonly KeyPart[], input: InputObject, path: InputPath, reader: InputReader): string[] {
  return parts.map(({ name, value }) => reader.attempt([...path, name], () => value.write(input[name])) ?? '');
}
