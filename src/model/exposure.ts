import type { EntityMetadata, EntityProperty } from '@mikro-orm/core';
import { type Class, memberDeclarations } from '../declare/declarations.js';
import type { DeclaredTypes } from './declared-types.js';
import type { DeclaredField } from './model.js';
import { declaredMeta, mappedProps, publicName } from './orm-metadata.js';

/** A member that the API shows. */
export interface Exposed {
  readonly name: string;
  readonly propertyName: string;
  readonly prop: EntityProperty | undefined;
  readonly declared: DeclaredField | undefined;
}

export interface Exposure {
  readonly meta: EntityMetadata;
  /** The classes whose declarations describe it, nearest first. */
  readonly lineage: readonly Class[];
  /** Whether only `@Field`s are shown. */
  readonly declaredOnly: boolean;
  /** Whether it is served under another type, which alone says what is shown. */
  readonly isInternal?: boolean;
  /** Members that MikroORM does not map: gathered lists, ancestors and descendants. */
  readonly unmapped: readonly string[];
}

/** Which members of an entity or embeddable are fields, by field name. */
export function exposedMembers(
  { meta, lineage, declaredOnly, isInternal, unmapped }: Exposure,
  types: DeclaredTypes,
): Map<string, Exposed> {
  const props = new Map(mappedProps(meta).map((prop) => [publicName(prop), prop]));
  const exposed = new Map<string, Exposed>();

  const isLeftToDecorators = (prop: EntityProperty): boolean =>
    declaredOnly || lineage.some((base) => types.isDecorated(base) && declaredMeta(base)?.properties[prop.name]);
  for (const [name, prop] of props) {
    if (!prop.hidden && !isLeftToDecorators(prop))
      exposed.set(name, { name, propertyName: name, prop, declared: undefined });
  }

  // Interfaces come first, so that a class's own declaration of a field wins.
  const holders = [...lineage, ...types.interfacesOf(lineage).filter((target) => !lineage.includes(target))].reverse();
  for (const declared of holders.flatMap((holder) => types.fieldsOf(holder))) {
    const { name, propertyName } = declared;
    const prop = props.get(propertyName) ?? (meta.properties[propertyName] as EntityProperty | undefined);
    if (name !== propertyName && !exposed.get(propertyName)?.declared) exposed.delete(propertyName);
    exposed.set(name, {
      name,
      propertyName: prop ? publicName(prop) : propertyName,
      prop: prop?.inherited ? undefined : prop,
      declared,
    });
  }

  const isDeclaredHere = (name: string): boolean =>
    lineage.some((target) => [...memberDeclarations(target)].some(([member, { tree }]) => member === name || tree)) ||
    !isInternal;
  const shown = new Set([...exposed.values()].map(({ propertyName }) => propertyName));
  for (const name of unmapped.filter((member) => !shown.has(member) && isDeclaredHere(member))) {
    exposed.set(name, { name, propertyName: name, prop: undefined, declared: undefined });
  }
  return exposed;
}
