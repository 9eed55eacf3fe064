import type { Context } from './context.js';
import {
  type Class,
  declareOnClass,
  declareOnMember,
  type TypeToken,
  unwrapToken,
  type ClassDeclarations,
  type WriteAction,
} from './declarations.js';

type OnClass = (target: Class) => void;
type OnMember = (prototype: object, name: string) => void;

/**
 * Serves an internal entity class under a public TypeGraphQL type. The class's own name and any member that the public
 * type lacks stay out of the API.
 */
export function ServedAs(type: () => TypeToken): OnClass {
  return declareOnClass({ servedAs: type });
}

/** Lets `defineType` add subtypes to an entity while the app runs. Its API and its constraints allow for them. */
export function Extensible(): OnClass {
  return declareOnClass({ extensible: true });
}

/** Marks a to-one self-reference as a tree, which adds `ancestors` and `descendants(maxDepth)`. */
export function Tree(names: { ancestors?: string; descendants?: string } = {}): OnMember {
  return declareOnMember({ tree: { ancestors: 'ancestors', descendants: 'descendants', ...names } });
}

/** Admits only these classes, and their subclasses, to a navigation. */
export function Restrict(classes: () => readonly TypeToken[]): OnMember {
  return declareOnMember({ restrict: classes });
}

/**
 * Declares a read-only to-many of every row of `type` whose relation `by` (to-one or many-to-many) points at this
 * entity, whatever table the row is in.
 */
export function Gathers(type: () => TypeToken, ...by: [string, ...string[]]): OnMember {
  return declareOnMember({ gathers: { type, by } });
}

/** Names the lazy properties and relations (`'company.owner'`) that a getter or field resolver reads. */
export function Needs(...paths: string[]): OnMember {
  return declareOnMember({ needs: paths });
}

/** Calls a `@FieldResolver` once, with every parent as its `@Root()`. It returns one value for each, in order. */
export function Batched(): OnMember {
  return declareOnMember({ batched: true });
}

/** Keeps a class, with its subclasses, or one property out of the generated mutations. Your own code can write it. */
export function ReadOnly({ except = [] }: { except?: readonly WriteAction[] } = {}): OnClass & OnMember {
  const declarations = { readOnly: { except } };
  return (target: object, name?: string) =>
    name === undefined ? declareOnClass(declarations)(target as Class) : declareOnMember(declarations)(target, name);
}

/** Makes the new instances of this very class. Values that it does not read are assigned afterwards. */
export function Factory<Values extends object, Viewer = unknown>(
  make: (values: Values, context: Context<Viewer>) => object | Promise<object>,
): OnClass {
  return declareOnClass({ factory: make as ClassDeclarations['factory'] });
}

/** Bounds how many rows a to-many holds, whichever side of the relation a write edits. */
export function CollectionSize(size: { min?: number; max?: number; message?: string }): OnMember {
  return declareOnMember({ size });
}

/** Applies decorators to an entity that cannot carry them, such as one made by `defineEntity` or `EntitySchema`. */
export function annotate(
  entity: TypeToken,
  decorators: { class?: readonly OnClass[]; members?: Readonly<Record<string, readonly OnMember[]>> },
): void {
  const target = unwrapToken(entity) as Class;
  for (const [name, list] of Object.entries(decorators.members ?? {})) {
    for (const decorate of list) decorate(target.prototype, name);
  }
  for (const decorate of decorators.class ?? []) decorate(target);
}
