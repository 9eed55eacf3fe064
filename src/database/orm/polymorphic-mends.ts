import { type EntityMetadata, type EntityProperty, PolymorphicRef, type Type, Utils } from '@mikro-orm/core';

const mended = new WeakSet<Type<unknown, unknown>>();

/**
 * MikroORM hands whole references to the comparison of their key's type. That of a bigint finds any two equal, so a
 * change of target is never saved; a type with none finds any two different, so every flush writes the row.
 */
function compareReferences(type: Type<unknown, unknown>): void {
  if (mended.has(type)) return;
  mended.add(type);
  const compareKeys = type.compareValues?.bind(type) ?? Utils.equals;
  type.compareValues = (a: unknown, b: unknown): boolean =>
    a instanceof PolymorphicRef && b instanceof PolymorphicRef
      ? a.discriminator === b.discriminator && compareKeys(a.toTuple()[1], b.toTuple()[1])
      : compareKeys(a, b);
}

/** `em.remove` looks for the inverse side on the first target, and throws if only another has it. */
function facingInverse(prop: EntityProperty): EntityProperty {
  const { inversedBy, targetMeta, polymorphTargets = [] } = prop;
  if (!inversedBy || targetMeta?.properties[inversedBy]) return prop;
  const holder = polymorphTargets.find((target) => target.properties[inversedBy]);
  return holder ? { ...prop, targetMeta: holder } : prop;
}

/** Makes up for where MikroORM treats a polymorphic relation as if it had one target. */
export function mendPolymorphicRelations(meta: EntityMetadata): void {
  for (const { polymorphic, customType } of meta.relations)
    if (polymorphic && customType) compareReferences(customType);
  meta.bidirectionalRelations = meta.bidirectionalRelations.map(facingInverse);
}
