import { getMetadataStorage } from 'type-graphql';
import type { EngineConfig } from '../config/engine-config.js';
import type { Class } from '../declare/declarations.js';
import type { DeclaredField } from './model.js';
import { lineageOf } from './orm-metadata.js';

export type Storage = ReturnType<typeof getMetadataStorage>;
type ClassMetadata = Storage['objectTypes'][number];
type FieldMetadata = Storage['fields'][number];
type FieldResolverMetadata = Storage['fieldResolvers'][number];
export type UnionMetadata = Storage['unions'][number];
export type EnumMetadata = Storage['enums'][number];

/** What TypeGraphQL's decorators declare. Its storage is global, so only this app's resolvers count. */
export class DeclaredTypes {
  readonly storage: Storage = getMetadataStorage();
  readonly #objects = new Map<unknown, ClassMetadata>(this.storage.objectTypes.map((type) => [type.target, type]));
  readonly #interfaces = new Map<unknown, ClassMetadata>(
    this.storage.interfaceTypes.map((type) => [type.target, type]),
  );
  readonly #fields = new Map<Class, DeclaredField[]>();
  /** The listed resolver classes and their bases. */
  readonly resolverClasses: ReadonlySet<unknown>;

  constructor(private readonly config: Pick<EngineConfig, 'resolvers' | 'typeGraphql'>) {
    this.resolverClasses = new Set(config.resolvers.flatMap(lineageOf));
  }

  objectOf(target: unknown): ClassMetadata | undefined {
    return this.#objects.get(target);
  }

  interfaceOf(target: unknown): ClassMetadata | undefined {
    return this.#interfaces.get(target);
  }

  isDecorated(target: unknown): boolean {
    return this.#objects.has(target) || this.#interfaces.has(target);
  }

  unionOf(token: unknown): UnionMetadata | undefined {
    return this.storage.unions.find((union) => union.symbol === token);
  }

  enumOf(token: unknown): EnumMetadata | undefined {
    return this.storage.enums.find((declared) => declared.enumObj === token);
  }

  /** Every `@InterfaceType` class that these classes are, extend or implement, nearest first. */
  interfacesOf(lineage: readonly Class[]): Class[] {
    const found = lineage.flatMap((target) => {
      const implemented = [this.objectOf(target), this.interfaceOf(target)].flatMap(
        (type) => type?.interfaceClasses ?? [],
      );
      return [
        ...(this.interfaceOf(target) ? [target] : []),
        ...implemented.flatMap((other) => this.interfacesOf(lineageOf(other as Class))),
      ];
    });
    return [...new Set(found)];
  }

  /** The class that a field resolver adds to. A base resolver's methods serve its listed subclass. */
  ownerOf(resolver: FieldResolverMetadata): unknown {
    const listed = this.config.resolvers.find((target) => lineageOf(target).includes(resolver.target as Class));
    return this.storage.resolverClasses.find(({ target }) => target === listed)?.getObjectType();
  }

  /** The fields that this very class declares, and those that resolvers add to it. */
  fieldsOf(holder: Class): readonly DeclaredField[] {
    const known = this.#fields.get(holder);
    if (known) return known;
    const resolvers = this.storage.fieldResolvers.filter(
      (resolver) =>
        resolver.kind === 'external' &&
        this.resolverClasses.has(resolver.target) &&
        this.#classOf(this.ownerOf(resolver)) === holder,
    );
    const own = this.storage.fields.filter((field) => field.target === holder);
    const added = resolvers.filter((resolver) => !own.some((field) => field.schemaName === resolver.schemaName));
    const fields = [
      ...own.map((field) =>
        this.#read(
          holder,
          field,
          resolvers.find((resolver) => resolver.schemaName === field.schemaName),
        ),
      ),
      ...added.map((resolver) => this.#read(holder, { ...resolver, name: resolver.methodName }, resolver)),
    ];
    this.#fields.set(holder, fields);
    return fields;
  }

  /** Every type that these tokens and the resolvers lead to, through any number of fields. */
  mentionedBy(tokens: readonly unknown[]): Set<unknown> {
    const { queries, mutations, subscriptions } = this.storage;
    const handlers = [...queries, ...mutations, ...subscriptions].filter(({ target }) =>
      this.resolverClasses.has(target),
    );
    const mentioned = new Set([...tokens, ...handlers.map((handler) => handler.getReturnType())]);
    for (const token of mentioned) {
      for (const member of this.unionOf(token)?.getClassTypes() ?? []) mentioned.add(member);
      if (typeof token !== 'function') continue;
      const lineage = lineageOf(token as Class);
      for (const holder of [...lineage, ...this.interfacesOf(lineage)]) {
        for (const field of this.fieldsOf(holder)) mentioned.add(field.token);
      }
    }
    return mentioned;
  }

  #classOf(token: unknown): unknown {
    return typeof token === 'object' && token !== null ? (token as { class?: unknown }).class : token;
  }

  #read(
    holder: Class,
    field: Partial<FieldMetadata> & Pick<FieldMetadata, 'name' | 'schemaName'>,
    resolver: FieldResolverMetadata | undefined,
  ): DeclaredField {
    const { authorizedFields, authorizedResolver, middlewares, resolverMiddlewares } = this.storage;
    const isHere = (entry: { target: unknown; fieldName?: string }): boolean =>
      entry.target === holder && (entry.fieldName ?? field.name) === field.name;
    const roles = [...authorizedFields, ...authorizedResolver].find(isHere)?.roles as unknown[] | undefined;
    // Calling the type function is what makes TypeGraphQL notice a list.
    const token: unknown = field.getType?.();
    const { array, nullable } = field.typeOptions ?? {};
    return {
      holder,
      name: field.schemaName,
      propertyName: field.name,
      token,
      list: !!array,
      nullable: nullable === true || nullable === 'itemsAndList',
      description: field.description,
      deprecationReason: field.deprecationReason,
      resolver: resolver && { class: resolver.target as Class, method: resolver.methodName },
      roles,
      wrapped:
        !!roles ||
        [...middlewares, ...resolverMiddlewares].some(isHere) ||
        !!this.config.typeGraphql.globalMiddlewares?.length,
    };
  }
}
