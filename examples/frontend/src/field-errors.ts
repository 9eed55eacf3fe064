import { CombinedGraphQLErrors } from '@apollo/client';

export interface FieldError {
  /** From the argument down, such as `['input', 'tags', 'connectOrCreate', 1, 'create', 'name']`. */
  path: (string | number)[];
  message: string;
}

/** A BAD_USER_INPUT error lists every fault in the input at once. */
export function fieldErrors(error: unknown): FieldError[] {
  if (!CombinedGraphQLErrors.is(error)) return [];
  return error.errors.flatMap(({ extensions }) => (extensions?.fields as FieldError[] | undefined) ?? []);
}

export function isUnder({ path }: FieldError, prefix: FieldError['path']): boolean {
  return prefix.every((step, index) => path[index] === step);
}
