import { GraphQLID, type GraphQLLeafType } from 'graphql';
import type { RowType } from '../model/model.js';
import { upperFirst } from '../model/names.js';
import type { Entity, KeyPart } from '../model/storage.js';
import type { Catalog } from './catalog.js';

/** A part under the name, and with the type, that clients know it by. */
export interface ExposedPart extends KeyPart {
  readonly type: GraphQLLeafType;
}

export interface ExposedKey {
  /** `Name` for `tagByName`, and `BlogAndSlug` for a key of two parts. */
  readonly label: string;
  readonly isPrimary: boolean;
  readonly parts: readonly ExposedPart[];
}

function expose(
  { model }: Catalog,
  type: RowType,
  entity: Entity,
  parts: readonly KeyPart[],
): ExposedPart[] | undefined {
  const bindings = model.bindingsOf(entity);
  const exposed = parts.flatMap((part) => {
    const field = [...type.fields.values()].find(({ name }) => bindings.get(name)?.property?.name === part.holder);
    if (!field) return [];
    return [
      {
        ...part,
        name: field.name + part.name.slice(part.holder.length),
        type: field.kind === 'scalar' ? field.type : GraphQLID,
      },
    ];
  });
  return exposed.length === parts.length ? exposed : undefined;
}

/**
 * The keys that can name one row of a type, its primary key first. A key with a part that is not exposed is left out,
 * and a type that stands for no class has none: those go by `nodeId`.
 */
export function keysOf(catalog: Catalog, type: RowType): readonly ExposedKey[] {
  return catalog.once('keys', type, () => {
    const { entity } = type;
    if (!entity) return [];
    return [entity.hierarchy.key, ...entity.uniqueKeys.map((key) => key.parts)].flatMap((stored, index) => {
      const parts = expose(catalog, type, entity, stored);
      return parts
        ? [{ label: parts.map(({ name }) => upperFirst(name)).join('And'), isPrimary: index === 0, parts }]
        : [];
    });
  });
}
