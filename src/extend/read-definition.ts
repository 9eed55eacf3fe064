import { z } from 'zod';
import { isObject } from '../config/schema-parts.js';
import { FIELD_TYPES, type TypeDefinition } from '../declare/type-definition.js';
import { badInput, type InputFault } from '../errors/coded-error.js';

const MAX_VALUES = 200;

const name = (first: string, example: string): z.ZodString =>
  z
    .string()
    .regex(
      new RegExp(`^[${first}]\\w{0,62}$`),
      `Use up to 63 letters, digits and underscores, starting as ${example} does.`,
    );

const description = z
  .string()
  .max(1000)
  .refine((text) => !/[\0\p{Surrogate}]/u.test(text), 'It holds a character that cannot be stored.')
  .optional();

const flag = z.boolean().optional();
const reference = z.string().max(200);

const value = name('A-Za-z', 'draft or DRAFT').refine(
  (text) => !/^(true|false|null)$/.test(text),
  'GraphQL reserves it.',
);

const field = z
  .strictObject({
    name: name('a-z', 'pageCount'),
    type: z.enum(FIELD_TYPES),
    values: z.array(value).min(1).max(MAX_VALUES).optional(),
    required: flag,
    unique: flag,
    description,
  })
  .refine(({ type, values }) => (type === 'Enum') === !!values, {
    path: ['values'],
    error: 'An Enum has values, and no other type does.',
  })
  .refine(({ values = [] }) => new Set(values).size === values.length, {
    path: ['values'],
    error: 'A value is repeated.',
  })
  .refine(({ type, unique }) => !(unique && type === 'JSON'), { path: ['unique'], error: 'JSON cannot be unique.' });

const relation = z
  .strictObject({ name: name('a-z', 'author'), target: reference, many: flag, required: flag, description })
  .refine(({ many, required }) => !(many && required), { path: ['required'], error: 'A to-many cannot be required.' });

const definition = z.strictObject({
  name: name('A-Z', 'Recipe'),
  parent: reference.optional(),
  description,
  fields: z.array(field).default([]),
  relations: z.array(relation).default([]),
});

type Loose = Record<string, unknown>;

/** A definition whose lists are lists, but whose values may be anything. */
export interface Draft extends Loose {
  readonly fields: readonly Loose[];
  readonly relations: readonly Loose[];
}

/** Null means absent, as it does in a form or a GraphQL input. */
function withoutNulls(given: unknown): unknown {
  return isObject(given) ? Object.fromEntries(Object.entries(given).filter(([, member]) => member != null)) : given;
}

/** Checks the shape, and throws its faults together with those that `check` finds. */
export function readDefinition(
  input: unknown,
  maxFields: number,
  check: (draft: Draft) => InputFault[],
): TypeDefinition {
  const given = withoutNulls(input);
  if (!isObject(given)) throw badInput([{ path: [], message: 'A definition is an object with a name.' }]);
  const listed = (key: string): unknown[] => (Array.isArray(given[key]) ? (given[key] as unknown[]) : []);
  if (listed('fields').length + listed('relations').length > maxFields) {
    const message = `A type has at most ${maxFields} fields and relations (runTimeTypes.maxFields).`;
    throw badInput([{ path: ['fields'], message }]);
  }
  const cleaned = (key: string): Loose[] =>
    listed(key).map((member) => {
      const loose = withoutNulls(member) as Loose;
      if (isObject(loose) && Array.isArray(loose.values)) loose.values = loose.values.slice(0, MAX_VALUES + 1);
      return loose;
    });
  for (const key of ['fields', 'relations']) if (Array.isArray(given[key])) given[key] = cleaned(key);

  const { data, error } = definition.safeParse(given);
  const objects = (key: string): Loose[] => listed(key).map((member) => (isObject(member) ? member : {}));
  const faults = [
    ...(error?.issues ?? []).map(({ path, message }) => ({ path: path as (string | number)[], message })),
    ...check({ ...given, fields: objects('fields'), relations: objects('relations') }),
  ];
  if (faults.length > 0) throw badInput(faults);
  return data as TypeDefinition;
}
