import { didYouMean } from 'graphql/jsutils/didYouMean.js';
import { suggestionList } from 'graphql/jsutils/suggestionList.js';
import { z } from 'zod';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An object that refuses unknown keys, each with the nearest known one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const describe = (key: string): string =>
    `"${key}" is not a setting.${didYouMean(suggestionList(key, known)) || ` The settings are ${known.join(', ')}.`}`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? issue.keys.map(describe).join('\n') : undefined),
  });
}

/** A value that is handed on untouched, such as a class or a function. */
export function opaque<T>(expected: string, test: (value: unknown) => boolean): z.ZodType<T> {
  return z.custom<T>(test, { error: `Expected ${expected}.` });
}

export function callback<T>(): z.ZodType<T> {
  return opaque('a function', (value) => typeof value === 'function');
}

/** A setting with several forms. A union would report every form's faults; this reports those of the one meant. */
export function oneOf<T>(pick: (value: unknown) => z.ZodType<T>): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    const result = pick(value).safeParse(value);
    if (result.success) return result.data;
    for (const { path, message } of result.error.issues) context.addIssue({ code: 'custom', path, message });
    return z.NEVER;
  });
}

export function listOf<T>(expected: string, test: (value: unknown) => boolean): z.ZodType<T[]> {
  const error = ({ input }: { input: unknown }): string => {
    if (input === undefined) return 'It is undefined, which a wrong or circular import causes.';
    const hint = typeof input === 'string' ? ' Import it; names and paths are not looked up.' : '';
    return `Expected ${expected}.${hint}`;
  };
  return z.array(z.custom<T>(test, { error }));
}
