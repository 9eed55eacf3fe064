/** A value that its type cannot hold. Whoever knows the value's path turns it into a coded error. */
export class ValueError extends Error {}

export function refuse(value: unknown, expected: string): never {
  const shown = typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : describe(value);
  throw new ValueError(`${shown} is not ${expected}.`);
}

function describe(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'A list' : 'An object';
}
