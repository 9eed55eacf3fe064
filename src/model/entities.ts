import type { EntityMetadata } from '@mikro-orm/core';
import type { Class } from '../declare/declarations.js';
import type { Columns, Mapping } from './columns.js';
import type { DeclaredTypes } from './declared-types.js';
import type { Faults } from './faults.js';
import { groupBy } from './maps.js';
import { lineageOf } from './orm-metadata.js';
import type { Draft, Entity, Hierarchy } from './storage.js';

const INHERITANCE = { sti: 'single-table', tpt: 'table-per-type' } as const;

function storedMetas(orm: Mapping, faults: Faults): EntityMetadata[] {
  const all = [...orm.getMetadata().getAll().values()] as EntityMetadata[];
  // MikroORM names the pivots that it invents after their table.
  const isInvented = (meta: EntityMetadata): boolean =>
    !!meta.pivotTable && meta.className.replace(/^.*\./, '') === meta.tableName;
  return all
    .filter((meta) => !meta.embeddable && !isInvented(meta) && (!meta.abstract || meta.root.inheritanceType))
    .filter((meta) => {
      if (!meta.virtual && meta.getPrimaryProps().length > 0) return true;
      faults.add(
        meta.className,
        'it has no key, so its rows cannot be identified or paged.',
        'Map it as a view (view: true) with a primary key, or leave it out of entities.',
      );
      return false;
    })
    .sort((a, b) => (a.className < b.className ? -1 : 1));
}

function discriminatorValuesOf(meta: EntityMetadata): string[] {
  if (meta.root.inheritanceType !== 'sti') return [];
  return Object.entries(meta.root.discriminatorMap ?? {})
    .filter(([, target]) => target === meta.class)
    .map(([value]) => value);
}

/** The hierarchies and their classes, still without properties. */
export function readHierarchies(orm: Mapping, columns: Columns, declared: DeclaredTypes, faults: Faults): Hierarchy[] {
  const metas = storedMetas(orm, faults);
  const classes = new Map(metas.map((meta) => [meta.class as Class, meta]));
  const childrenOf = groupBy(metas, (meta) => {
    const bases = lineageOf(meta.class).slice(1);
    return bases.map((base) => classes.get(base)).find((base) => base?.root.class === meta.root.class);
  });

  let count = 0;
  const readEntity = (meta: EntityMetadata, hierarchy: Hierarchy, parent: Entity | undefined): Entity => {
    const children = childrenOf.get(meta) ?? [];
    const discriminatorValues = discriminatorValuesOf(meta);
    const hasNoValue = hierarchy.inheritance === 'single-table' && discriminatorValues.length === 0;
    const isInterface = !!declared.interfaceOf(meta.class) && !declared.objectOf(meta.class);
    if (children.length === 0 && !meta.abstract) {
      if (hasNoValue) {
        const mend = `Add it to the discriminatorMap of ${meta.root.className}, or give it a discriminatorValue of its own.`;
        faults.add(meta.className, 'no discriminator value stands for it.', mend);
      }
      if (isInterface)
        faults.add(meta.className, 'it is an @InterfaceType with no subclass.', 'Make it an @ObjectType.');
    }
    const entity: Draft<Entity> = {
      name: meta.className,
      index: count++,
      class: meta.class,
      meta,
      abstract: !!meta.abstract || (children.length > 0 && (hasNoValue || isInterface)),
      hierarchy,
      table: columns.tableOf(hierarchy.inheritance === 'single-table' ? meta.root : meta),
      parent,
      children: [],
      family: [],
      lineage: lineageOf(meta.class),
      discriminatorValues,
      properties: new Map(),
      uniqueKeys: [],
      order: [],
    };
    (hierarchy.entities as Entity[]).push(entity);
    entity.children = children.map((child) => readEntity(child, hierarchy, entity));
    entity.family = [...(entity.abstract ? [] : [entity]), ...entity.children.flatMap((child) => child.family)];
    return entity;
  };

  return (childrenOf.get(undefined) ?? []).map((meta) => {
    const inheritance = meta.inheritanceType ? INHERITANCE[meta.inheritanceType] : 'none';
    const hierarchy = { inheritance, entities: [], key: [] } as unknown as Draft<Hierarchy>;
    hierarchy.root = readEntity(meta, hierarchy, undefined);
    const prop = inheritance === 'single-table' ? meta.properties[meta.discriminatorColumn as string] : undefined;
    hierarchy.discriminator = prop && columns.of(hierarchy.root, prop)[0];
    return hierarchy;
  });
}

/** The nearest class that all of these, of one hierarchy, are or extend. */
export function commonBase(entities: readonly Entity[]): Entity {
  let base = entities[0] as Entity;
  while (base.parent && !entities.every((entity) => base.family.includes(entity))) base = base.parent;
  return base;
}
