import { IntervalType, type Platform, type Type } from '@mikro-orm/core';
import { driverValue } from '../model/scalar-property.js';
import type { ScalarProperty } from '../model/storage.js';
import { arrayText, fromText } from '../scalars/column-text.js';
import { parseInstant } from '../scalars/dates.js';
import { refuse, ValueError } from '../scalars/value-error.js';

const INTEGER_BITS: Readonly<Record<string, number>> = { smallint: 16, integer: 32 };

function checkDigits(text: string, precision: number, scale: number): void {
  const [, whole = '', fraction = '', exponent = '0'] = /^[+-]?(\d*)\.?(\d*)(?:e(.+))?$/i.exec(text) ?? [];
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return;
  const point = whole.length + Number(exponent);
  if (point - first > precision - scale)
    throw new ValueError(`It can have at most ${precision - scale} digits before the point.`);
  if (digits.replace(/0+$/, '').length - point > scale)
    throw new ValueError(`It can have at most ${scale} digits after the point.`);
}

/** PostgreSQL refuses a value that is too long or large without naming its column, and rounds a decimal in silence. */
function checkFits({ prop, column, converted }: ScalarProperty, text: string): void {
  const { kind, name } = column.type;
  const bits = INTEGER_BITS[name];
  if (column.writeSql) return;
  if (bits && BigInt.asIntN(bits, BigInt(text)) !== BigInt(text)) {
    throw new ValueError(`It must be from ${-(2 ** (bits - 1))} to ${2 ** (bits - 1) - 1}.`);
  }
  if (prop.items?.length && !converted && !prop.items.some((item) => String(item) === text)) {
    refuse(text, `one of ${prop.items.join(', ')}`);
  }
  const [, size, scale = '0'] =
    (!column.isInJson && /^[\w ]+\((\d+)(?:, *(\d+))?\)/.exec(prop.columnTypes[0] ?? '')) || [];
  if (!size) return;
  if (kind === 'decimal') checkDigits(text, Number(size), Number(scale));
  if (kind === 'text' && text.length > Number(size) && [...text].length > Number(size)) {
    throw new ValueError(`It can have at most ${size} characters.`);
  }
}

/** What the class's own code would assign. */
function convertedValue({ prop, column }: ScalarProperty, input: unknown, text: string, platform: Platform): unknown {
  const custom = prop.customType as Type<unknown, unknown>;
  if (custom.fromJSON) return custom.fromJSON(input, platform);
  // A conversion that cannot be undone, such as a hash, must run only once. So plain values stay as they came.
  const loaded = custom.convertToJSValue(driverValue(column, text, platform), platform);
  return typeof loaded === typeof input && typeof loaded !== 'object' ? input : loaded;
}

function plainValue({ prop, column }: ScalarProperty, text: string, platform: Platform): unknown {
  const { kind } = column.type;
  const { runtimeType } = prop;
  if (kind === 'json') return JSON.parse(text);
  if (kind === 'datetime') return runtimeType === 'string' ? text : parseInstant(text);
  if (runtimeType === 'Date') return new Date(text);
  const custom = prop.customType as Type<unknown, unknown> | undefined;
  // Its parser knows only what PostgreSQL prints, and takes anything else, such as `2 hours`, for zero.
  if (custom instanceof IntervalType) return text;
  const value = custom ? custom.convertToJSValue(fromText[kind](text), platform) : fromText[kind](text);
  if (kind === 'bigint' && typeof value === 'number' && !Number.isSafeInteger(value)) {
    throw new ValueError(`It must be from ${Number.MIN_SAFE_INTEGER} to ${Number.MAX_SAFE_INTEGER}.`);
  }
  if (runtimeType === 'number' && typeof value === 'string') return Number(value);
  return runtimeType === 'string' && typeof value === 'number' ? text : value;
}

/** An input as an instance holds it, and as its column will. Throws a `ValueError`. */
export function readScalar(
  property: ScalarProperty,
  input: unknown,
  platform: Platform,
  isCode: boolean,
): { value: unknown; text: string } {
  const write = (item: unknown): string => {
    const text = property.write(isCode ? property.present(item) : item);
    checkFits(property, text);
    return text;
  };
  if (property.list) {
    const items: unknown[] = Array.isArray(input) ? input : refuse(input, 'a list');
    const texts = items.map(write);
    // MikroORM writes each element with `String`, and JSON has no bigint.
    const value = items.map((item, index) => (item instanceof Date || typeof item === 'bigint' ? texts[index] : item));
    return { value, text: arrayText(texts) };
  }
  const text = write(input);
  if (!property.converted) return { value: plainValue(property, text, platform), text };
  return { value: isCode ? input : convertedValue(property, input, text, platform), text };
}
