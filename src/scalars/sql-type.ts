export type ValueKind =
  | 'integer'
  | 'bigint'
  | 'decimal'
  | 'float'
  | 'text'
  | 'enum'
  | 'boolean'
  | 'date'
  | 'datetime'
  | 'time'
  | 'uuid'
  | 'json'
  | 'bytes'
  | 'other';

export interface SqlType {
  /** For casts: of one element, with no length or precision, so that a cast never cuts or rounds a value. */
  readonly name: string;
  readonly kind: ValueKind;
  readonly array: boolean;
}

const KNOWN: readonly (readonly [RegExp, string, ValueKind])[] = [
  [/^(smallint|int2|smallserial|tinyint)$/, 'smallint', 'integer'],
  [/^(int|integer|int4|serial|mediumint)$/, 'integer', 'integer'],
  [/^(bigint|int8|bigserial)$/, 'bigint', 'bigint'],
  [/^(numeric|decimal)$/, 'numeric', 'decimal'],
  [/^(real|float4)$/, 'real', 'float'],
  [/^(double precision|double|float8|float)$/, 'double precision', 'float'],
  [/^text$/, 'text', 'text'],
  [/^(varchar|character varying)$/, 'varchar', 'text'],
  [/^(char|character|bpchar)$/, 'bpchar', 'text'],
  [/^citext$/, 'citext', 'text'],
  [/^bool(ean)?$/, 'boolean', 'boolean'],
  [/^date$/, 'date', 'date'],
  [/^(timestamptz|timestamp with time zone)$/, 'timestamptz', 'datetime'],
  [/^timestamp( without time zone)?$/, 'timestamp', 'datetime'],
  [/^time( without time zone)?$/, 'time', 'time'],
  [/^uuid$/, 'uuid', 'uuid'],
  [/^json$/, 'json', 'json'],
  [/^jsonb$/, 'jsonb', 'json'],
  [/^bytea$/, 'bytea', 'bytes'],
];

/** Reads a column's declared type, such as `varchar(255)[]`. */
export function sqlTypeOf(declaration: string): SqlType {
  const bare = declaration.replace(/\s+(collate|generated|not null|default|check|primary key)\b.*$/is, '');
  const element = bare.replace(/\([^)]*\)|\[\d*]/g, '').trim();
  const known = KNOWN.find(([pattern]) => pattern.test(element.toLowerCase()));
  return { name: known?.[1] ?? element, kind: known?.[2] ?? 'other', array: bare.trimEnd().endsWith(']') };
}

export function isNumeric({ kind }: SqlType): boolean {
  return kind === 'integer' || kind === 'bigint' || kind === 'decimal' || kind === 'float';
}
