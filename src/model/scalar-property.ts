import { ArrayType, type EntityProperty, type Platform, type Type, types } from '@mikro-orm/core';
import { messageOf } from '../errors/thrown.js';
import { fromText, toText } from '../scalars/column-text.js';
import type { ValueKind } from '../scalars/sql-type.js';
import { ValueError } from '../scalars/value-error.js';
import type { Column, ScalarProperty } from './storage.js';

const BUILT_IN = new Set<unknown>(Object.values(types));

/** A value as the `pg` driver hands it to MikroORM. */
export function driverValue({ type, readSql }: Column, text: string, platform: Platform): unknown {
  if (readSql) return text;
  const { kind, name } = type;
  const keepsText = kind === 'datetime' || name === 'numeric';
  const parse = (element: string | null): unknown =>
    element === null || keepsText ? element : fromText[kind](element);
  return type.array && name !== 'numeric' ? platform.unmarshallArray(text).map(parse) : parse(text);
}

/** What the elements of a list are. MikroORM keeps a `number[]` in a `text[]` column unless told otherwise. */
export function elementKind({ prop, column }: Pick<ScalarProperty, 'prop' | 'column'>): ValueKind {
  const holdsNumbers = prop.type.toLowerCase() === 'number[]' || typeof prop.items?.[0] === 'number';
  return holdsNumbers && column.type.kind === 'text' ? 'float' : column.type.kind;
}

type Conversions = Pick<ScalarProperty, 'read' | 'present' | 'write'>;

const same = (value: unknown): unknown => value;

function listConversions(prop: EntityProperty, column: Column, platform: Platform): Conversions {
  const kind = elementKind({ prop, column });
  const custom = prop.customType as Type<unknown, unknown> | undefined;
  // An ArrayType may convert its elements, as an array of a custom type does.
  const converts = custom instanceof ArrayType && (kind === 'text' || kind === 'other');
  const elements = (text: string): (string | null)[] =>
    text.startsWith('[') && !text.includes(']={')
      ? (JSON.parse(text) as unknown[]).map((element) => (element === null ? null : jsonMemberText(element)))
      : platform.unmarshallArray(text);
  return {
    read: (text) =>
      converts
        ? custom.convertToJSValue(elements(text) as string[], platform)
        : elements(text).map((element) => (element === null ? null : fromText[kind](element))),
    present: same,
    write(input) {
      if (!converts) return toText[kind](input);
      const [element] = platform.unmarshallArray(
        convert(() => custom.convertToDatabaseValue([input], platform)) as string,
      );
      // MikroORM does not quote the word NULL in an array.
      return toText[kind](element ?? 'NULL');
    },
  };
}

/** What `->>` gives for a JSON value. */
export function jsonMemberText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** A custom type refuses a value by throwing. */
function convert(conversion: () => unknown): unknown {
  try {
    return conversion();
  } catch (error) {
    throw new ValueError(messageOf(error));
  }
}

function customConversions(custom: Type<unknown, unknown>, column: Column, platform: Platform): Conversions {
  const present = (value: unknown): unknown => custom.toJSON(value, platform);
  const { kind } = column.type;
  return {
    read: (text) => present(custom.convertToJSValue(driverValue(column, text, platform), platform)),
    present,
    write(input) {
      const stored = convert(() =>
        custom.convertToDatabaseValue(custom.fromJSON ? custom.fromJSON(input, platform) : input, platform, {
          fromQuery: true,
        }),
      );
      const isText = column.writeSql || column.type.array || (kind === 'json' && typeof stored === 'string');
      return toText[isText ? 'text' : kind](stored);
    },
  };
}

export function scalarProperty(name: string, prop: EntityProperty, column: Column, platform: Platform): ScalarProperty {
  const custom = prop.customType as Type<unknown, unknown> | undefined;
  const converted = !!custom && !BUILT_IN.has(custom.constructor) && !(custom instanceof ArrayType);
  const list = column.type.array && !converted;
  const { kind } = column.type;
  const conversions = converted
    ? customConversions(custom, column, platform)
    : list
      ? listConversions(prop, column, platform)
      : { read: fromText[kind], present: same, write: toText[kind] };
  // Nothing stops a formula from giving null.
  const nullable = !prop.primary && (prop.nullable ?? !!prop.formula);
  return { kind: 'scalar', name, prop, column, nullable: nullable && !prop.version, list, converted, ...conversions };
}
