import type { EntityMetadata, EntityProperty } from '@mikro-orm/core';
import { type Class, classDeclarations, type WriteAction } from '../declare/declarations.js';
import { remember } from '../model/maps.js';
import { lineageOf, publicName } from '../model/orm-metadata.js';
import { declarationsOf } from '../model/relations.js';
import type { Entity, Property } from '../model/storage.js';

/** Whether MikroORM can write the class at all. */
export function isWritable({ meta }: Entity): boolean {
  return !meta.readonly && !meta.view;
}

/** What `@ReadOnly` leaves clients free to do with a class. The nearest declaration counts. */
export function classAllows({ lineage }: Entity, action: WriteAction): boolean {
  const readOnly = lineage.map((target) => classDeclarations(target).readOnly).find(Boolean);
  return !readOnly || readOnly.except.includes(action);
}

export function memberAllows(lineage: readonly Class[], name: string, action: WriteAction): boolean {
  const { readOnly } = declarationsOf(lineage, name);
  return !readOnly || readOnly.except.includes(action);
}

export function hasSetter(prototype: object | null, name: string): boolean {
  if (!prototype) return false;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  return descriptor ? !!descriptor.set : hasSetter(Object.getPrototypeOf(prototype) as object | null, name);
}

/** False for what the database or MikroORM keeps up: keys from a sequence, versions, formulas and discriminators. */
export function takesValues(meta: EntityMetadata, { prop }: Property, action: WriteAction): boolean {
  if (!prop || prop.persist === false || prop.formula || prop.generated || prop.version || prop.through) return false;
  if (prop.name === meta.root.discriminatorColumn || (prop.kind === 'scalar' && prop.autoincrement)) return false;
  return !prop.primary || action === 'create';
}

/** A getter with no setter keeps its value to the class, unless the constructor asks for it. */
export function isSettable(meta: EntityMetadata, prop: EntityProperty, action: WriteAction): boolean {
  const name = publicName(prop);
  if (!prop.accessor || hasSetter(meta.class.prototype as object, name)) return true;
  if (action !== 'create') return false;
  const parameters = (meta.constructorParams ?? []) as string[];
  const takesObject = parameters.some((parameter) => !meta.props.some((other) => publicName(other) === parameter));
  return takesObject || parameters.includes(name) || !!factoryOf(lineageOf(meta.class));
}

export function factoryOf([own]: readonly Class[]): ReturnType<typeof classDeclarations>['factory'] {
  return classDeclarations(own as Class).factory;
}

const samples = new WeakMap<EntityMetadata, Record<string, unknown>>();

/** Stands for any argument: whatever is read from it, or done with it, gives itself. */
const ANYTHING: unknown = new Proxy(() => undefined, {
  get: (_, name) => (name === Symbol.toPrimitive ? (): string => '' : ANYTHING),
  apply: () => ANYTHING,
});

function attemptSample(meta: EntityMetadata, args: readonly unknown[]): Record<string, unknown> | undefined {
  try {
    return Reflect.construct(meta.class, args) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

/** Only an instance shows which members have initialisers. MikroORM makes such samples too, to infer defaults. */
function sampleOf(meta: EntityMetadata): Record<string, unknown> {
  return remember(samples, meta, () => {
    const plain = attemptSample(meta, []) ?? attemptSample(meta, [{}]);
    if (plain) return plain;
    const parameters = (meta.constructorParams ?? []) as string[];
    const members = Object.entries(
      attemptSample(
        meta,
        parameters.map(() => ANYTHING),
      ) ?? {},
    );
    return Object.fromEntries(members.filter(([name, value]) => value !== ANYTHING && !parameters.includes(name)));
  });
}

/** Whether the mapping fills in a value that is left out. */
function hasMappedDefault(prop: EntityProperty): boolean {
  return (prop.default ?? prop.defaultRaw ?? prop.onCreate) !== undefined;
}

/** Whether a new instance cannot do without a value for it. */
export function isRequired(meta: EntityMetadata, property: Property): boolean {
  const { prop, nullable, kind, name } = property;
  if (!prop || nullable || kind === 'many' || hasMappedDefault(prop)) return false;
  if (hasMappedDefault((meta.properties[name] as EntityProperty | undefined) ?? prop)) return false;
  const sample = sampleOf(meta)[meta.embeddable ? name : prop.name];
  return sample === undefined || sample === null || Number.isNaN(sample);
}
