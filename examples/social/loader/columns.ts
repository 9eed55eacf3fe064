/** What one column of a file may hold. An empty value is null. */
export interface Column {
  readonly sqlType: string;
  /** Completes "… is not". */
  readonly expected: string;
  readonly optional?: boolean;
  accepts(value: string): boolean;
}

function isDay(value: string): boolean {
  const time = Date.parse(value);
  // Date.parse rolls 30 February over into March.
  return /^\d{4}-\d\d-\d\d$/.test(value) && !Number.isNaN(time) && new Date(time).toISOString().startsWith(value);
}

export const text: Column = { sqlType: 'text', expected: 'text', accepts: (value) => !value.includes('\0') };

export const id: Column = { sqlType: 'bigint', expected: 'an id', accepts: (value) => /^\d{1,18}$/.test(value) };

export const integer: Column = {
  sqlType: 'integer',
  expected: 'a whole number',
  accepts: (value) => /^\d{1,9}$/.test(value),
};

export const date: Column = { sqlType: 'date', expected: 'a day such as 1987-09-18', accepts: isDay };

export const dateTime: Column = {
  sqlType: 'timestamptz',
  expected: 'a time such as 2010-06-27T23:36:57.962+0000',
  accepts: (value) =>
    isDay(value.slice(0, 10)) && /^T([01]\d|2[0-3])(:[0-5]\d){2}(\.\d+)?(Z|[+-]\d\d:?\d\d)$/.test(value.slice(10)),
};

export function oneOf(...values: string[]): Column {
  return { sqlType: 'text', expected: `one of ${values.join(', ')}`, accepts: (value) => values.includes(value) };
}

export function optional(column: Column): Column {
  return { ...column, optional: true };
}
