import { columnsOf } from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { DeclaredField, EmbeddedType, Model } from '../model/model.js';
import { type Column, type Entity, isRelation, type Property, type Relation } from '../model/storage.js';
import { NODE_ID } from '../request/guard.js';
import { keyColumns } from '../sql/row-set.js';

/** What stands between a viewer and one field, beside its own rules. */
export interface FieldGuard {
  /** Its `@Authorized`, and those within it if it is an embeddable. */
  readonly authorized: readonly DeclaredField[];
  /** The row's other guarded properties, whose values it would show. */
  readonly sources: readonly string[];
  /** The paths in its `@Needs` that lead through something guarded. */
  readonly needs: readonly (readonly string[])[];
}

/** Whether a field has read rules of its own, and whether they can refuse. */
export type OwnRules = (entity: Entity, name: string) => 'none' | 'open' | 'guarded';

function isSameColumn(a: Column, b: Column): boolean {
  return a.table === b.table && a.name === b.name;
}

/** A reference may share some columns with the row's key, such as a tenant's. Those do not tell its value. */
function tellingColumns(entity: Entity, property: Property): readonly Column[] {
  const columns = columnsOf(property);
  const own = columns.filter((column) => !keyColumns(entity).some((part) => isSameColumn(part, column)));
  return own.length > 0 ? own : columns;
}

/** The words in the SQL of a formula or a generated column. Any of them may be a column's name. */
function wordsBehind(property: Property | undefined): string[] {
  if (property?.kind !== 'scalar') return [];
  const { formula, generated } = property.prop;
  const sql = formula ? property.column.sql(() => '') : typeof generated === 'string' ? generated : '';
  return [...sql.matchAll(/"([^"]+)"|[\p{L}\p{N}_$]+/gu)].flatMap(([word, quoted]) =>
    quoted ? [quoted] : [word, word.toLowerCase()],
  );
}

function unsavedNames({ meta }: Entity): string[] {
  return meta.props.filter((prop) => prop.persist === false && !prop.embedded && !prop.formula).map(({ name }) => name);
}

function sharesLinks(a: Relation, b: Relation): boolean {
  return a.inverseOf.some((owning) => b.inverseOf.includes(owning));
}

function authorizedWithin(type: EmbeddedType): DeclaredField[] {
  return [
    ...type.variants.flatMap((variant) => (variant === type ? [] : authorizedWithin(variant))),
    ...[...type.fields.values()].flatMap((field) => [
      ...(field.declared?.roles && field.kind !== 'custom' ? [field.declared] : []),
      ...(field.kind === 'embedded' ? authorizedWithin(field.type) : []),
    ]),
  ];
}

/** Finds the other ways in which the mapping would show a guarded field. */
export class FieldGuards {
  readonly #guards = new Map<Entity, Map<string, FieldGuard>>();
  readonly #hideable = new Map<Entity, string[]>();
  readonly #otherSides = new Map<Relation, Map<Entity, string[]>>();

  constructor(
    private readonly model: Model,
    private readonly ownRules: OwnRules,
  ) {}

  /** A field with a read rule of its own answers to that, and not to what it is made from. */
  of(entity: Entity, name: string): FieldGuard {
    const known = remember(this.#guards, entity, () => new Map<string, FieldGuard>());
    return remember(known, name, () => {
      const isDecided = this.ownRules(entity, name) !== 'none';
      return {
        authorized: this.#authorized(entity, name),
        sources: isDecided ? [] : this.#sources(entity, name),
        needs: isDecided ? [] : this.#needs(entity, name),
      };
    });
  }

  /** A class's mapped properties that some viewer may not read. */
  hideable(entity: Entity): readonly string[] {
    return remember(this.#hideable, entity, () =>
      [...new Set([...entity.properties.keys(), ...unsavedNames(entity)])].filter(
        (name) => this.#isGuarded(entity, name) || this.of(entity, name).sources.length > 0,
      ),
    );
  }

  /** For each of a relation's targets, its guarded properties that show the same links. */
  otherSides(relation: Relation): ReadonlyMap<Entity, readonly string[]> {
    // A walk goes on from each row that it reaches, so it shows that row's links too.
    const showsLinks = (other: Property | undefined): boolean =>
      isRelation(other) &&
      !other.walk &&
      (relation.inverseOf.includes(other) ||
        other.inverseOf.includes(relation) ||
        (!!relation.walk && sharesLinks(relation, other)));
    const namesIn = (target: Entity): string[] =>
      this.hideable(target).filter((name) => showsLinks(target.properties.get(name)));
    return remember(
      this.#otherSides,
      relation,
      () => new Map(relation.targets.flatMap((target) => (namesIn(target).length ? [[target, namesIn(target)]] : []))),
    );
  }

  #isGuarded(entity: Entity, name: string): boolean {
    return this.ownRules(entity, name) === 'guarded' || this.#authorized(entity, name).length > 0;
  }

  #authorized(entity: Entity, name: string): DeclaredField[] {
    const type = entity.abstract ? undefined : this.model.objectTypeOf(entity);
    return [...this.model.bindingsOf(entity)].flatMap(([fieldName, { propertyName, declared }]) => {
      if (propertyName !== name) return [];
      const field = type?.fields.get(fieldName);
      return [
        ...(declared?.roles ? [declared] : []),
        ...(field?.kind === 'embedded' ? authorizedWithin(field.type) : []),
      ];
    });
  }

  #sources(entity: Entity, name: string): string[] {
    const property = entity.properties.get(name);
    const columns = property ? columnsOf(property) : name === NODE_ID ? keyColumns(entity) : [];
    // MikroORM fills a `persist: false` property from the column that it names.
    const words = property ? wordsBehind(property) : (entity.meta.properties[name]?.fieldNames ?? []);
    const isShown = (other: Property): boolean => {
      if (isRelation(property) && isRelation(other) && property.inverseOf.length > 0) {
        if (property.walk?.direction === 'up') return property.inverseOf.includes(other);
        const isAlike = sharesLinks(property, other) && other.targets.some((one) => property.targets.includes(one));
        return isAlike && !other.walk;
      }
      return tellingColumns(entity, other).some(
        (column) => words.includes(column.name) || columns.some((own) => isSameColumn(own, column)),
      );
    };
    return [...entity.properties.values()]
      .filter((other) => other !== property && isShown(other) && this.#isGuarded(entity, other.name))
      .map((other) => other.name);
  }

  #needs(entity: Entity, name: string): string[][] {
    if (entity.properties.has(name)) return [];
    const isGuarded = (from: Entity, [first = '', ...rest]: readonly string[]): boolean => {
      const property = from.properties.get(first);
      const targets = isRelation(property) && rest.length > 0 ? property.targets : [];
      return this.hideable(from).includes(first) || targets.some((target) => isGuarded(target, rest));
    };
    return [...this.model.bindingsOf(entity).values()]
      .flatMap(({ propertyName, needs }) => (propertyName === name ? needs.map((need) => need.split('.')) : []))
      .filter((path) => isGuarded(entity, path));
  }
}
