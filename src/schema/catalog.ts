import type { GraphQLNamedType } from 'graphql';
import type { RuleBook } from '../access/rule-book.js';
import type { DeclaredSchema } from '../model/declared-schema.js';
import type { Faults } from '../model/faults.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Names } from '../model/names.js';
import type { Environment } from '../request/scope.js';

/** What the parts of one schema share while it is built. Types refer to each other in cycles, so each is made once. */
export class Catalog {
  readonly #made = new Map<string, Map<unknown, unknown>>();

  constructor(
    readonly environment: Environment,
    readonly rules: RuleBook,
    readonly declared: DeclaredSchema,
    readonly names: Names,
    readonly faults: Faults,
  ) {}

  get model(): Model {
    return this.environment.model;
  }

  once<T>(kind: string, key: unknown, make: () => T): T {
    return remember(
      remember(this.#made, kind, () => new Map<unknown, unknown>()),
      key,
      make,
    ) as T;
  }

  /** The type that is generated for another, such as `PostWhere` for `Post`. */
  typeFor<Type extends GraphQLNamedType>(
    owner: { readonly name: string },
    suffix: string,
    make: (name: string) => Type,
  ): Type {
    return this.once(suffix, owner, () => make(this.names.generate(owner.name, suffix)));
  }

  /** A generated type that all others share, such as `PageInfo`. */
  shared<Type extends GraphQLNamedType>(name: string, make: (name: string) => Type): Type {
    return this.once('shared', name, () => make(this.names.generate(name)));
  }
}
