import { GraphQLObjectType } from 'graphql';
import type { Catalog } from './catalog.js';
import type { FieldConfig } from './fields.js';

const RESOLVER = 'a resolver';

/** The fields of `Query`, `Mutation` or `Subscription`, each with whoever asked for it. */
export class RootFields {
  readonly #fields: Record<string, FieldConfig> = Object.create(null) as Record<string, FieldConfig>;
  readonly #owners = new Map<string, string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly name: string,
    private readonly description: string,
  ) {}

  /** A resolver's own field. These come first, and keep their names. */
  addCustom(name: string, config: FieldConfig): void {
    this.#owners.set(name, RESOLVER);
    this.#fields[name] = config;
  }

  /** A field that is generated for the type `owner`. */
  add(generated: string, owner: string, config: FieldConfig): void {
    const name = this.catalog.names.operation(generated);
    if (name === false) return;
    const rival = this.#owners.get(name);
    if (rival) {
      const mend =
        rival === RESOLVER || name !== generated
          ? `Rename the generated one with names: { operations: { ${generated}: '…' } }, or leave it out with ${generated}: false.`
          : `Rename one, for example with names: { types: { ${owner}: '…' } } or names: { plurals: { ${owner}: '…' } }.`;
      this.catalog.faults.add(owner, `${this.name}.${name} is already taken by ${rival}.`, mend);
    }
    this.#owners.set(name, owner);
    this.#fields[name] = config;
  }

  /** Absent when it has no fields. */
  toType(): GraphQLObjectType | undefined {
    return this.#owners.size > 0
      ? new GraphQLObjectType({ name: this.name, description: this.description, fields: this.#fields })
      : undefined;
  }
}
