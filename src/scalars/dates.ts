import { refuse, ValueError } from './value-error.js';

const DAY = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?)?$/;
const INSTANT = /^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([Zz]|[+-]\d\d(?::?\d\d(?::\d\d)?)?)?$/;

/** A `Date` holds milliseconds only, so the digits beyond them travel beside it. */
const exactInstants = new WeakMap<Date, string>();

function isRealDay(text: string): boolean {
  if (!DAY.test(text) || text.startsWith('0000')) return false;
  // A day beyond its month's end rolls over into the next.
  return new Date(text).getUTCDate() === Number(text.slice(8));
}

export function parseDay(value: unknown): string {
  const text = value instanceof Date ? instantOf(value).slice(0, 10) : value;
  return typeof text === 'string' && isRealDay(text) ? text : refuse(value, 'a calendar day such as "2024-02-29"');
}

export function parseTime(value: unknown): string {
  if (typeof value !== 'string' || !(TIME.test(value) || value === '24:00:00')) {
    return refuse(value, 'a time of day such as "13:05:00"');
  }
  return value.length === 5 ? `${value}:00` : value;
}

function fractionOf(digits: string): string {
  const six = digits.padEnd(6, '0').slice(0, 6);
  return six.endsWith('000') ? six.slice(0, 3) : six;
}

function offsetSeconds(zone: string): number | undefined {
  const [hours = 0, minutes = 0, seconds = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  if (hours > 23 || minutes > 59 || seconds > 59) return undefined;
  return (zone.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

function toUtc(match: RegExpExecArray): string | undefined {
  const [, day = '', minutes = '', seconds = '00', fraction = '', zone = 'Z'] = match;
  const offset = offsetSeconds(zone);
  if (offset === undefined || !isRealDay(day) || !TIME.test(`${minutes}:${seconds}`)) return undefined;
  if (offset === 0) return `${day}T${minutes}:${seconds}.${fractionOf(fraction)}Z`;
  const utc = new Date(Date.parse(`${day}T${minutes}:${seconds}Z`) - offset * 1000).toISOString();
  return isRealDay(utc.slice(0, 10)) ? `${utc.slice(0, 20)}${fractionOf(fraction)}Z` : undefined;
}

/** ISO 8601 in UTC, from a `Date` or from text with an offset. */
export function instantOf(value: unknown): string {
  const expected = 'a date and time such as "2024-02-29T13:05:00Z"';
  if (value instanceof Date || Object.prototype.toString.call(value) === '[object Date]') {
    const date = value as Date;
    if (Number.isNaN(date.getTime())) return refuse('Invalid Date', expected);
    const exact = exactInstants.get(date);
    return exact && Date.parse(exact) === date.getTime() ? exact : date.toISOString();
  }
  const match = typeof value === 'string' ? INSTANT.exec(value) : null;
  if (match && !match[5]) {
    throw new ValueError(`"${match[0].slice(0, 60)}" has no offset from UTC. End it with Z or one such as +01:00.`);
  }
  return (match && toUtc(match)) ?? refuse(value, expected);
}

export function parseInstant(value: unknown): Date {
  const exact = instantOf(value);
  const date = new Date(exact);
  exactInstants.set(date, exact);
  return date;
}

/**
 * ISO 8601 in UTC, from what PostgreSQL prints; a timestamp without time zone is in UTC, as MikroORM writes it. What
 * ISO 8601 has no four-digit year for, such as `infinity`, stays as PostgreSQL prints it.
 */
export function storedInstant(text: string): string {
  if (text.endsWith('+00') && text.charCodeAt(4) === 45) {
    const fraction = text.length === 26 ? text.slice(20, 23) : fractionOf(text.slice(20, -3));
    return `${text.slice(0, 10)}T${text.slice(11, 19)}.${fraction}Z`;
  }
  const match = INSTANT.exec(text);
  return (match && toUtc(match)) ?? text;
}
