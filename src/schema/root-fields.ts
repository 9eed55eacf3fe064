import { GraphQLObjectType } from 'graphql';
import type { Catalog } from './catalog.js';
import type { FieldConfig } from './fields.js';

/** The fields of `Query`, `Mutation` or `Subscription`, each with whoever asked for it. */
export class RootFields {
  readonly #fields: Record<string, FieldConfig> = Object.create(null) as Record<string, FieldConfig>;
  readonly #owners = new Map<string, string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly name: string,
    private readonly description: string,
  ) {}

  add(name: string, owner: string, config: FieldConfig): void {
    const rival = this.#owners.get(name);
    if (rival) {
      const mend = `Rename one, for example with names: { types: { ${owner}: '…' } } or names: { plurals: { ${owner}: '…' } }.`;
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
