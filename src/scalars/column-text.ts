import { instantOf, parseDay, parseTime, storedInstant } from './dates.js';
import { checkText, jsonText, parseBigInt, parseBytes, parseDecimal, parseUuid } from './parse-values.js';
import type { ValueKind } from './sql-type.js';
import { refuse } from './value-error.js';

const same = (text: string): string => text;

/** From PostgreSQL's text form to a value fit for the kind's GraphQL scalar. */
export const fromText: Readonly<Record<ValueKind, (text: string) => unknown>> = {
  integer: Number,
  bigint: same,
  decimal: same,
  float: Number,
  text: same,
  enum: same,
  boolean: (text) => text.startsWith('t'),
  date: same,
  datetime: storedInstant,
  time: same,
  uuid: same,
  json: (text): unknown => JSON.parse(text),
  bytes: (text) => Buffer.from(text.slice(2), 'hex'),
  other: same,
};

function plainText(value: unknown): string {
  const isPlain = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  return isPlain ? checkText(String(value)) : refuse(value, 'text');
}

function booleanText(value: unknown): string {
  if (value === true || value === 'true') return 't';
  return value === false || value === 'false' ? 'f' : refuse(value, 'true or false');
}

/** From an input or an entity's value to PostgreSQL's text form. Throws a `ValueError`. */
export const toText: Readonly<Record<ValueKind, (value: unknown) => string>> = {
  integer: (value) => String(parseBigInt(value)),
  bigint: (value) => String(parseBigInt(value)),
  decimal: parseDecimal,
  float: parseDecimal,
  text: plainText,
  enum: plainText,
  boolean: booleanText,
  date: parseDay,
  datetime: instantOf,
  time: parseTime,
  uuid: parseUuid,
  json: jsonText,
  bytes: (value) => `\\x${parseBytes(value).toString('hex')}`,
  other: plainText,
};

export function arrayText(elements: readonly (string | null)[]): string {
  let text = '';
  for (const element of elements) {
    const quoted =
      element === null ? 'NULL' : `"${/["\\]/.test(element) ? element.replace(/["\\]/g, '\\$&') : element}"`;
    text += text ? `,${quoted}` : quoted;
  }
  return `{${text}}`;
}

const SPECIAL_VALUES: Partial<Record<ValueKind, RegExp>> = {
  decimal: /^(NaN|-?Infinity)$/,
  float: /^(NaN|-?Infinity)$/,
  boolean: /^(t|f)$/,
  bytes: /^\\x([0-9a-f]{2})*$/,
  date: /^(-?infinity|\d{4}-\d\d-\d\d BC|\d{5,7}-\d\d-\d\d)$/,
  datetime: /^(-?infinity|\d{4}-[\d\-+:. ]{10,40} BC|\d{5,6}-[\d\-+:. ]{10,40})$/,
};

/** Whether text that came back from a client, in a cursor or node id, could have come from such a column. */
export function isColumnText(kind: ValueKind, text: string): boolean {
  if (SPECIAL_VALUES[kind]?.test(text)) return true;
  try {
    toText[kind](kind === 'bytes' ? undefined : text);
    return true;
  } catch {
    return false;
  }
}

/** One spelling for each value, whatever the session's time zone or the cast that printed it. */
export function canonicalText(kind: ValueKind, text: string): string {
  if (kind === 'datetime') return storedInstant(text);
  return kind === 'boolean' ? text.charAt(0) : text;
}
