import type { EntitySchema } from '@mikro-orm/core';
import type { Context, RequestInfo } from './context.js';
import type { Class, TypeToken } from './declarations.js';
import type { Where } from './where.js';

type Decide<Viewer, Verdict> = (viewer: Viewer | null, context: Context<Viewer>) => Verdict | Promise<Verdict>;

/** All rows, none, or those that match a filter. A function is called at most once per request. */
export type Rule<T, Viewer> = boolean | Where<T> | Decide<Viewer, boolean | Where<T>>;

export interface TypeRules<T, Viewer> {
  readonly read?: Rule<T, Viewer>;
  readonly create?: Rule<T, Viewer>;
  readonly update?: Rule<T, Viewer>;
  readonly delete?: Rule<T, Viewer>;
  /** By property or field name. A field with no rule follows its row. */
  readonly fields?: {
    readonly [Name in (keyof T & string) | (string & {})]?: {
      readonly read?: Rule<T, Viewer>;
      readonly write?: Rule<T, Viewer>;
    };
  };
  /** Values that every new row takes from the viewer; a relation takes its target's key. Clients cannot supply them. */
  readonly set?: { readonly [Name in keyof T & string]?: Decide<Viewer, unknown> };
}

export interface DeclaredRules {
  readonly type: TypeToken;
  readonly rules: TypeRules<Record<string, unknown>, unknown>;
}

export interface AccessConfig<Viewer = unknown> {
  /** Turns a request into a viewer; null is a stranger. */
  readonly viewer?: (request: RequestInfo, context: Context<Viewer>) => Viewer | null | Promise<Viewer | null>;
  /** Call `allow` once for each type. Whatever has no rule is denied. */
  rules(allow: <T extends object>(type: Class<T> | EntitySchema<T>, rules: TypeRules<T, Viewer>) => void): void;
  /** Who may call each custom query, mutation or subscription that has no `@Authorized`. */
  readonly operations?: Readonly<Record<string, boolean | Decide<Viewer, boolean>>>;
}
