import { type FilterDef, type FilterOptions, QueryHelper } from '@mikro-orm/core';
import type { EntityManager, MikroORM } from '@mikro-orm/postgresql';
import type { Faults } from './faults.js';
import type { AliasOf, Entity } from './storage.js';

/** A condition that MikroORM wrote, ready to stand in one of our statements. */
export type OrmSql = (aliasOf: AliasOf, bind: (value: string) => string) => string;

const ALIAS = 'cladeql_row';

/** The `@Filter`s that `em.find` on this class applies, under a relation's `filters` option if given. */
export function activeFilters(orm: MikroORM, entity: Entity, options: FilterOptions | undefined): FilterDef[] {
  const sources = [orm.config.get('filters'), entity.meta.filters] as Record<string, FilterDef>[];
  return sources.flatMap((filters) => QueryHelper.getActiveFilters(entity.meta, options, filters));
}

function parameterText(value: unknown): string | undefined {
  if (value instanceof Date) return value.toISOString();
  const isPlain = ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  return isPlain ? String(value) : undefined;
}

/**
 * Has MikroORM translate its own query language, so that a filter means just what it means to `em.find`. Values that
 * vary by request are bound. Constant ones stay literals, which lets partial indexes serve.
 */
export function ormCondition(
  em: EntityManager,
  entity: Entity,
  where: object,
  isConstant: boolean,
): OrmSql | undefined {
  const { hierarchy } = entity;
  const query = em
    .createQueryBuilder(entity.meta.class, ALIAS)
    .select(entity.meta.primaryKeys)
    .where(where as never);
  const template = query.getQuery();
  const values = query.getParams().map(parameterText);
  // Only a placeholder that follows an operator or stands in a list lets PostgreSQL infer its type.
  const inferable = template.match(/(?<=(?:"\s(?:[<>!]?=|[<>~]|i?like)\s|\sin\s\((?:\?, )*))\?(?!\?)/g)?.length ?? 0;
  const canBind =
    !isConstant &&
    inferable === values.length &&
    template.split('?').length === values.length + 1 &&
    !values.includes(undefined);
  const sql = canBind ? template : query.getFormattedQuery();
  const [, alone] = new RegExp(
    `^select (?:"${ALIAS}"\\."[^"]+"(?:, )?)+ from (?:"[^"]+"\\.)?"[^"]+" as "${ALIAS}"(?: where (.*))?$`,
    's',
  ).exec(sql) ?? [undefined, null];
  if (alone === undefined) return undefined;

  return (aliasOf, bind) => {
    const key = hierarchy.key.map(({ value }) => value.column.sql(aliasOf)).join(', ');
    const text =
      alone === null
        ? `(${key}) in (${sql})`
        : `(${alone.replace(new RegExp(`"?${ALIAS}"?(?=\\.)`, 'g'), aliasOf(entity.table))})`;
    let next = 0;
    return canBind ? text.replaceAll('?', () => bind(values[next++] as string)) : text;
  };
}

export async function filterCondition(
  em: EntityManager,
  entity: Entity,
  options: FilterOptions | undefined,
  isConstant: boolean,
): Promise<OrmSql | undefined> {
  const { applyFilters } = em as unknown as {
    applyFilters: (
      this: EntityManager,
      target: unknown,
      where: object,
      options: unknown,
      type: 'read',
    ) => Promise<object | undefined>;
  };
  const where = await applyFilters.call(em, entity.meta.class, {}, options ?? {}, 'read');
  return where && ormCondition(em, entity, where, isConstant);
}

/** A default filter that takes arguments fails every read, unless the `context` setting supplies them. */
export function checkFilters(
  orm: MikroORM,
  entities: readonly Entity[],
  canSupplyArguments: boolean,
  faults: Faults,
): void {
  for (const entity of canSupplyArguments ? [] : entities.filter(({ parent }) => !parent)) {
    for (const { name, cond, args } of activeFilters(orm, entity, undefined)) {
      if (typeof cond !== 'function' || cond.length === 0 || args === false) continue;
      faults.add(
        entity.name,
        `its default filter ${name} takes arguments, and nothing supplies them.`,
        `Set them for each request with context: ({ em }) => em.setFilterParams('${name}', …), or mark the filter args: false.`,
      );
    }
  }
}
