import { type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import { upperFirst } from './names.js';
import { declaredMeta, mappedProps, publicName } from './orm-metadata.js';
import type { RouteTools } from './routes.js';
import { scalarProperty } from './scalar-property.js';
import type { Column, Entity, KeyPart, UniqueKey } from './storage.js';

/** The scalars behind a property's columns: itself, or those of the key that it refers to. */
function scalarsBehind(prop: EntityProperty): { name: string; prop: EntityProperty }[] {
  const name = publicName(prop);
  const target = prop.targetMeta;
  if (prop.kind === ReferenceKind.SCALAR || !target) return [{ name, prop }];
  const referenced = prop.targetKey ? [target.properties[prop.targetKey] as EntityProperty] : target.getPrimaryProps();
  const scalars = referenced.flatMap(scalarsBehind);
  return scalars.map((scalar) => ({ ...scalar, name: scalars.length === 1 ? name : name + upperFirst(scalar.name) }));
}

function canBeKey(prop: EntityProperty | undefined): prop is EntityProperty {
  if (!prop || prop.embedded || prop.polymorphic || prop.formula) return false;
  const isReference = prop.kind === ReferenceKind.MANY_TO_ONE || (prop.kind === ReferenceKind.ONE_TO_ONE && prop.owner);
  return prop.kind === ReferenceKind.SCALAR || isReference;
}

export function keyParts(entity: Entity, props: readonly EntityProperty[], { columns }: RouteTools): KeyPart[] {
  const parts = props.flatMap((prop) => {
    const held = columns.of(entity, prop);
    return scalarsBehind(prop).map((scalar, index) => ({
      name: scalar.name,
      holder: publicName(prop),
      value: scalarProperty(scalar.name, scalar.prop, held[index] as Column, columns.platform),
    }));
  });
  // Foreign keys within a composite key may share a column, such as a tenant's.
  return parts.filter((part, index) => parts.findIndex((other) => other.value.column === part.value.column) === index);
}

/** The property lists that the class itself, or a base with no table, declares unique for every row. */
export function declaredUniques(entity: Entity): string[][] {
  const inherited = entity.parent?.lineage ?? [];
  return entity.lineage
    .filter((target) => !inherited.includes(target))
    .flatMap((target) => {
      const meta = declaredMeta(target);
      const singles = mappedProps(entity.meta).filter((prop) => {
        const declared = (meta?.properties[prop.name] ?? meta?.properties[publicName(prop)]) as
          EntityProperty | undefined;
        const isOneToOne = prop.kind === ReferenceKind.ONE_TO_ONE && prop.owner;
        return declared && !prop.primary && (declared.unique ?? isOneToOne);
      });
      const lists = (meta?.uniques ?? []).filter((unique) => !unique.where && !unique.expression && unique.properties);
      return [...singles.map((prop) => [prop.name]), ...lists.map((unique) => [unique.properties].flat() as string[])];
    });
}

export function uniqueKeys(entity: Entity, tools: RouteTools): UniqueKey[] {
  const keys = [...(entity.parent?.uniqueKeys ?? [])];
  const signature = (parts: readonly KeyPart[]): string =>
    parts
      .map((part) => part.name)
      .sort()
      .join();
  for (const names of declaredUniques(entity)) {
    const props = names.map((name) => entity.meta.properties[name] as EntityProperty | undefined);
    if (!props.every(canBeKey)) continue;
    const parts = keyParts(entity, props, tools);
    const known = [entity.hierarchy.key, ...keys.map((key) => key.parts)].map(signature);
    const isComparable = parts.every(({ value }) => !value.list && value.column.type.kind !== 'json');
    if (isComparable && !known.includes(signature(parts))) keys.push({ entity, parts });
  }
  return keys;
}
