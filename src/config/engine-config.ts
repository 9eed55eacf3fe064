import type { BuildSchemaOptions } from 'type-graphql';
import type { Context } from '../declare/context.js';
import type { Class, TypeToken } from '../declare/declarations.js';
import type { AccessConfig } from '../declare/rules.js';
import type { Limits } from './limits.js';

export interface NamesConfig {
  /** From a class's or generated type's name to the GraphQL name it takes. */
  readonly types?: Readonly<Record<string, string>>;
  /** From a GraphQL type's name to its plural, such as `{ Person: 'persons' }`. */
  readonly plurals?: Readonly<Record<string, string>>;
  /** From a generated query, mutation or subscription to the name it takes, or to `false` to leave it out. */
  readonly operations?: Readonly<Record<string, string | false>>;
}

export type TypeGraphqlConfig = Pick<
  BuildSchemaOptions,
  'authChecker' | 'container' | 'globalMiddlewares' | 'scalarsMap' | 'validate' | 'validateFn' | 'pubSub' | 'directives'
>;

/** By GraphQL type name. `maxAge` is in milliseconds. */
export type CacheConfig = Readonly<Record<string, { readonly maxAge: number }>>;

export type Loading = 'auto' | 'eager' | 'lazy';

/** The settings that shape the API, with defaults filled in. */
export interface EngineConfig {
  readonly resolvers: readonly Class[];
  readonly types: readonly TypeToken[];
  readonly names: NamesConfig;
  readonly loading: Loading;
  readonly limits: Limits;
  readonly changeEvents: boolean;
  readonly cache: CacheConfig;
  readonly access: 'open' | AccessConfig | undefined;
  readonly typeGraphql: TypeGraphqlConfig;
  /** Runs before each operation. What it returns is added to the context. */
  readonly context: ((context: Context) => object | undefined | Promise<object | undefined>) | undefined;
}
