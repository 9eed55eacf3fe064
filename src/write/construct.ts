import { type EntityMetadata, type EntityProperty, helper, Reference, ScalarReference } from '@mikro-orm/core';
import { unwrap } from '../model/instances.js';
import { publicName } from '../model/orm-metadata.js';
import { hasSetter } from './policy.js';

export type Members = Record<string, unknown>;

export function propNamed(meta: EntityMetadata, name: string): EntityProperty | undefined {
  return (meta.properties[name] as EntityProperty | undefined) ?? meta.props.find((prop) => prop.accessor === name);
}

export function memberOf(instance: object, meta: EntityMetadata, name: string): unknown {
  return unwrap((instance as Members)[propNamed(meta, name)?.name ?? name]);
}

/** A value in the form that its member holds: itself, a `Ref` around it, or its key. */
function held(prop: EntityProperty | undefined, value: unknown): unknown {
  if (!prop?.ref && !prop?.mapToPk) return value;
  if (prop.kind === 'scalar' || prop.kind === 'embedded') return new ScalarReference(value, true);
  if (value === null || value === undefined) return value;
  if (!prop.mapToPk) return Reference.wrapReference(value, prop);
  return prop.targetKey ? (value as Members)[prop.targetKey] : helper(value as object).getPrimaryKey();
}

/** Through the class's setter if it has one, however private, and else straight into the backing field. */
export function assign(instance: object, meta: EntityMetadata, name: string, value: unknown): void {
  const prop = propNamed(meta, name);
  const member = !prop || (prop.accessor && hasSetter(instance, publicName(prop))) ? name : prop.name;
  (instance as Members)[member] = held(prop, value);
}

/** Values for a constructor or factory. Whatever it reads is its own to deal with, and is not assigned afterwards. */
export class Offer {
  readonly #left: Map<string, unknown>;
  readonly object: Members = {};

  constructor(
    private readonly meta: EntityMetadata,
    private readonly values: ReadonlyMap<string, unknown>,
  ) {
    this.#left = new Map(values);
    for (const name of values.keys())
      Object.defineProperty(this.object, name, { enumerable: true, get: () => this.#take(name) });
  }

  get left(): ReadonlyMap<string, unknown> {
    return this.#left;
  }

  /** As `em.create` does it: a parameter named after a property gets its value, and any other an object of them all. */
  construct(): object {
    const parameters = (this.meta.constructorParams ?? []) as string[];
    const args = parameters.map((parameter) => {
      const prop = propNamed(this.meta, parameter);
      return prop ? this.#take(publicName(prop)) : this.object;
    });
    return Reflect.construct(this.meta.class, args) as object;
  }

  #take(name: string): unknown {
    this.#left.delete(name);
    return this.values.has(name) ? held(propNamed(this.meta, name), this.values.get(name)) : undefined;
  }
}

/** A detached copy of the mapped members, which later changes to the instance leave alone. */
export function copyOf(instance: object, meta: EntityMetadata): object {
  const members = meta.props
    .filter((prop) => !prop.embedded && Object.hasOwn(instance, prop.name))
    .map((prop) => [prop.name, { value: (instance as Members)[prop.name] }] as const);
  return Object.create(Object.getPrototypeOf(instance) as object, Object.fromEntries(members)) as object;
}
