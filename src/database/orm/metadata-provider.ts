import 'reflect-metadata';
import { type EntityMetadata, type EntityProperty, MetadataProvider, ReferenceKind } from '@mikro-orm/core';
import { lineageOf } from '../../model/orm-metadata.js';

const primitives = new Set<unknown>([String, Number, Boolean, Array, Object]);

/**
 * Takes a type from `emitDecoratorMetadata` where there is one, as MikroORM's `ReflectMetadataProvider` does, and
 * otherwise acts as its default provider, so that one model can mix every way of declaring entities.
 */
export class MixedMetadataProvider extends MetadataProvider {
  override loadEntityMetadata(meta: EntityMetadata): void {
    for (const property of meta.props) if (!property.entity && meta.prototype) reflect(meta, property);
    super.loadEntityMetadata(meta);
  }
}

function reflect(meta: EntityMetadata, property: EntityProperty): void {
  const type: unknown = Reflect.getMetadata('design:type', meta.prototype, property.name);
  if (typeof type !== 'function') return;
  // `Object` is what the compiler writes when it cannot name the type, as for `string | null`.
  if (type === Object) {
    if (property.kind === ReferenceKind.SCALAR) property.type ??= property.columnTypes ? 'object' : 'any';
    if (!property.columnTypes) return;
  }
  const name = primitives.has(type) ? type.name.toLowerCase() : type.name;
  property.type ??= name;
  property.runtimeType ??= name as EntityProperty['runtimeType'];
  property.target = type as EntityProperty['target'];
}

/** The stored properties, as `Class.name`, whose type neither the compiler nor their options told. */
export function untypedProperties(metas: readonly EntityMetadata[]): string[] {
  const names = metas.flatMap((meta) =>
    meta.props
      .filter((prop) => prop.type === 'any' && !prop.enum && !prop.formula && prop.persist !== false)
      .flatMap(({ name }) =>
        lineageOf(meta.class)
          .filter(({ prototype }) => Reflect.getOwnMetadata('design:type', prototype as object, name) === Object)
          .map((declarer) => `${declarer.name}.${name}`),
      ),
  );
  return [...new Set(names)].sort();
}
