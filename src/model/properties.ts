import { type EntityProperty, ReferenceKind } from '@mikro-orm/core';
import { memberDeclarations } from '../declare/declarations.js';
import { embeddedProperty } from './embedded-property.js';
import { keyParts, uniqueKeys } from './keys.js';
import { mappedOrder } from './mapped-order.js';
import { isTransient, mappedProps, publicName } from './orm-metadata.js';
import {
  declarationsOf,
  gatheredRelation,
  inverseRelation,
  isOwning,
  owningRelation,
  type RelationTools,
  treeRelations,
} from './relations.js';
import { scalarProperty } from './scalar-property.js';
import { type Column, type Draft, type Entity, type Hierarchy, isRelation, type Property } from './storage.js';

function isRelationProp(prop: EntityProperty): boolean {
  return prop.kind !== ReferenceKind.SCALAR && prop.kind !== ReferenceKind.EMBEDDED;
}

function signatureOf(prop: EntityProperty): string {
  const { kind, type, fieldNames, columnTypes, nullable, items, pivotTable, mappedBy, discriminatorValue } = prop;
  return JSON.stringify([
    kind,
    type,
    fieldNames,
    columnTypes,
    !!nullable,
    items,
    pivotTable,
    mappedBy,
    discriminatorValue,
  ]);
}

/** The parent's property, unless this class changes it. */
function inherited(entity: Entity, name: string, prop?: EntityProperty): Property | undefined {
  const property = entity.parent?.properties.get(name);
  if (!property || memberDeclarations(entity.class).has(name)) return undefined;
  return !prop || (property.prop && signatureOf(property.prop) === signatureOf(prop)) ? property : undefined;
}

function setProperty(entity: Entity, property: Property | undefined): void {
  if (property) (entity.properties as Map<string, Property>).set(property.name, property);
}

function readOwned(entity: Entity, prop: EntityProperty, tools: RelationTools): Property | undefined {
  const { columns } = tools;
  if (isRelationProp(prop)) return owningRelation(entity, prop, tools);
  if (prop.kind === ReferenceKind.EMBEDDED) return embeddedProperty(entity, publicName(prop), prop, columns);
  return scalarProperty(publicName(prop), prop, columns.of(entity, prop)[0] as Column, columns.platform);
}

function isSizeSound({ min = 0, max = Number.MAX_SAFE_INTEGER }: { min?: number; max?: number }): boolean {
  return Number.isSafeInteger(min) && Number.isSafeInteger(max) && min >= 0 && min <= max;
}

function readGathered(entity: Entity, tools: RelationTools): void {
  for (const name of new Set(entity.lineage.flatMap((target) => [...memberDeclarations(target).keys()]))) {
    const { gathers, tree, restrict, size } = declarationsOf(entity.lineage, name);
    const kind = entity.properties.get(name)?.kind;
    const at = `${entity.name}.${name}`;
    if (size && kind !== 'many' && !gathers) {
      tools.faults.add(at, '@CollectionSize is not on a to-many.', 'Move it to a collection.');
    } else if (size && !isSizeSound(size)) {
      tools.faults.add(
        at,
        '@CollectionSize has bounds that are not whole numbers, or not in order.',
        'Give a min, a max or both.',
      );
    }
    if (gathers && kind) {
      tools.faults.add(at, '@Gathers is on a property that MikroORM maps too.', 'Keep only one of the two.');
    } else if (gathers) {
      setProperty(entity, inherited(entity, name) ?? gatheredRelation(entity, name, gathers, tools));
    } else if ((tree || restrict) && kind !== 'one' && kind !== 'many') {
      tools.faults.add(at, `@${tree ? 'Tree' : 'Restrict'} is not on a relation.`, 'Move it to a relation.');
    }
  }
}

function readTrees(entity: Entity, tools: RelationTools): void {
  for (const property of [...entity.properties.values()]) {
    if (!isRelation(property) || entity.parent?.properties.has(property.name)) continue;
    for (const [holder, walk] of treeRelations(entity, property, tools)) {
      for (const heir of holder.hierarchy.entities.filter((other) => other.lineage.includes(holder.class))) {
        if (heir.properties.has(walk.name)) {
          const mend = `Choose other names: @Tree({ ancestors: '…', descendants: '…' }).`;
          tools.faults.add(`${entity.name}.${property.name}`, `${heir.name} already has a member ${walk.name}.`, mend);
        }
        setProperty(heir, walk);
      }
    }
  }
}

/** MikroORM lets siblings share a column whatever its type, and then misreads one of them. */
function checkSharedColumns({ entities }: Hierarchy, { faults }: RelationTools): void {
  const claims = new Map<string, { at: string; type: string }>();
  for (const entity of entities) {
    for (const prop of mappedProps(entity.meta)) {
      const isStored =
        prop.kind === ReferenceKind.SCALAR || (isRelationProp(prop) && isOwning(prop) && !prop.pivotTable);
      if (!isStored || prop.formula || prop.persist === false || prop.fieldNames.length !== 1) continue;
      const column = prop.fieldNames[0] as string;
      const target = prop.targetMeta && !prop.primary ? ` referring to ${prop.targetMeta.root.className}` : '';
      const claim = {
        at: `${entity.name}.${prop.name}`,
        type: (prop.columnTypes[0] ?? '').replace(/^varchar.*\)/, 'text') + target,
      };
      const rival = claims.get(column);
      if (!rival) claims.set(column, claim);
      else if (
        rival.type !== claim.type &&
        !rival.at.startsWith(`${entity.name}.`) &&
        !entity.parent?.properties.has(prop.name)
      ) {
        faults.add(
          claim.at,
          `it is ${claim.type}, but shares the column ${column} with ${rival.at}, which is ${rival.type}.`,
          'Give each a column of its own with the fieldName option.',
        );
      }
    }
  }
}

/** Every update advances the version in SQL, which fails on text. */
function checkVersion({ name, meta, properties }: Entity, { faults }: RelationTools): void {
  const version = properties.get(meta.versionProperty);
  if (version?.kind !== 'scalar' || version.column.type.kind !== 'text') return;
  faults.add(
    `${name}.${version.name}`,
    'it is a version, but is mapped as text.',
    "Give it type: 'integer' or 'datetime'.",
  );
}

/** Fills in keys and properties. Inverse sides need the owning sides of every class, so it takes several passes. */
export function readProperties(hierarchies: readonly Hierarchy[], tools: RelationTools): void {
  const entities = hierarchies.flatMap((hierarchy) => hierarchy.entities);
  const isInverse = (prop: EntityProperty): boolean => isRelationProp(prop) && !isOwning(prop);
  const storedProps = (entity: Entity): EntityProperty[] =>
    mappedProps(entity.meta).filter((prop) => !isTransient(prop));

  for (const entity of entities) {
    for (const prop of storedProps(entity).filter((candidate) => !isInverse(candidate))) {
      setProperty(entity, inherited(entity, publicName(prop), prop) ?? readOwned(entity, prop, tools));
    }
  }
  for (const entity of entities) {
    for (const prop of storedProps(entity).filter(isInverse)) {
      setProperty(entity, inherited(entity, publicName(prop), prop) ?? inverseRelation(entity, prop, tools));
    }
    readGathered(entity, tools);
  }
  for (const hierarchy of hierarchies as Draft<Hierarchy>[]) {
    const { root } = hierarchy;
    const primary = root.meta.getPrimaryProps();
    for (const { name } of primary.filter((prop) => prop.polymorphic || prop.kind === ReferenceKind.EMBEDDED)) {
      tools.faults.add(
        `${root.name}.${name}`,
        'a polymorphic relation or embeddable cannot be part of a key.',
        'Give the entity a key of its own, and make this unique.',
      );
    }
    hierarchy.key = keyParts(root, primary, tools);
    checkVersion(root, tools);
    if (hierarchy.inheritance === 'single-table') checkSharedColumns(hierarchy, tools);
  }
  for (const entity of entities as Draft<Entity>[]) {
    readTrees(entity, tools);
    entity.uniqueKeys = uniqueKeys(entity, tools);
    const own = mappedOrder(entity.meta.orderBy, entity.meta, entity.name, tools.faults);
    entity.order = own.length > 0 ? own : (entity.parent?.order ?? []);
  }
}
