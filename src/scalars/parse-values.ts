import { refuse, ValueError } from './value-error.js';

const INTEGER = /^[+-]?\d{1,40}$/;
const DECIMAL = /^[+-]?(\d{1,1000}(\.\d{0,1000})?|\.\d{1,1000})([eE][+-]?\d{1,3})?$/;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

export function parseBigInt(value: unknown): bigint {
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throw new ValueError(`${value} has lost digits as a number. Send it as a string.`);
  }
  const isInteger =
    typeof value === 'bigint' || (typeof value === 'string' ? INTEGER.test(value) : Number.isInteger(value));
  if (!isInteger) return refuse(value, 'an integer');
  const integer = BigInt(value as string | number | bigint);
  return BigInt.asIntN(64, integer) === integer ? integer : refuse(value, 'an integer of at most 64 bits');
}

export function parseDecimal(value: unknown): string {
  const text = typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
  return typeof text === 'string' && DECIMAL.test(text) ? text : refuse(value, 'a decimal number such as "19.99"');
}

export function parseUuid(value: unknown): string {
  return typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : refuse(value, 'a UUID');
}

export function parseBytes(value: unknown): Buffer {
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  const isBase64 = typeof value === 'string' && value.length % 4 === 0 && BASE64.test(value);
  return isBase64 ? Buffer.from(value, 'base64') : refuse(value, 'base64');
}

/** Refuses what PostgreSQL's text cannot hold, and what would be silently changed on its way there. */
export function checkText(text: string): string {
  if (text.includes('\0')) throw new ValueError('Text cannot hold the character U+0000.');
  if (/\p{Surrogate}/u.test(text)) throw new ValueError('Text cannot hold half of a surrogate pair.');
  return text;
}

export function jsonText(value: unknown): string {
  return JSON.stringify(value, (key, member: unknown) => {
    checkText(key);
    return typeof member === 'string' ? checkText(member) : member;
  });
}
