import { EntitySchema } from '@mikro-orm/core';

/** Any class, abstract or with a private constructor too. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- no construct signature admits private constructors
export type Class<T = object> = Function & { readonly prototype: T };

/** What names a type in code: a class, an entity schema, or the result of TypeGraphQL's `createUnionType`. */
export type TypeToken = Class | EntitySchema | object | symbol;

export type WriteAction = 'create' | 'update' | 'delete';

export interface ClassDeclarations {
  readOnly?: { readonly except: readonly WriteAction[] };
  factory?: (values: Readonly<Record<string, unknown>>, context: unknown) => object | Promise<object>;
  servedAs?: () => TypeToken;
  extensible?: boolean;
  /** The GraphQL name of a class that was generated for a run-time type. */
  definedAs?: string;
}

export interface MemberDeclarations {
  tree?: { readonly ancestors: string; readonly descendants: string };
  restrict?: () => readonly TypeToken[];
  gathers?: { readonly type: () => TypeToken; readonly by: readonly string[] };
  needs?: readonly string[];
  batched?: boolean;
  readOnly?: { readonly except: readonly WriteAction[] };
  size?: { readonly min?: number; readonly max?: number; readonly message?: string };
}

const classes = new WeakMap<object, ClassDeclarations>();
const members = new WeakMap<object, Map<string, MemberDeclarations>>();

export function declareOnClass(declarations: ClassDeclarations): (target: Class) => void {
  return (target) => {
    classes.set(target, { ...classes.get(target), ...declarations });
  };
}

export function declareOnMember(declarations: MemberDeclarations): (prototype: object, name: string) => void {
  return (prototype, name) => {
    const declared = members.get(prototype.constructor) ?? new Map<string, MemberDeclarations>();
    members.set(prototype.constructor, declared.set(name, { ...declared.get(name), ...declarations }));
  };
}

/** What was declared on this very class. */
export function classDeclarations(target: Class): ClassDeclarations {
  return classes.get(target) ?? {};
}

/** What was declared on the members of this very class. */
export function memberDeclarations(target: Class): ReadonlyMap<string, MemberDeclarations> {
  return members.get(target) ?? new Map();
}

/** Entity schemas stand for their class. */
export function unwrapToken(token: TypeToken): TypeToken {
  return EntitySchema.is(token) ? (token.init().meta.class as Class) : token;
}
