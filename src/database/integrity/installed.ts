import type { EntityManager } from '@mikro-orm/postgresql';
import { quoteName } from '../../model/columns.js';
import { beside, dropStatement, type Part, PART_NAME, type PartKind } from './parts.js';

export interface InstalledPart extends Part {
  /** Absent for a function. */
  readonly table: { readonly schema: string; readonly name: string } | undefined;
}

interface CatalogRow {
  kind: PartKind;
  name: string;
  schema: string;
  table: string | null;
  definition: string;
}

const CATALOG = `
  with parts (kind, name, owner, namespace, definition) as (
    select 'function', proname, null::oid, pronamespace, case when proname ~ '^cladeql_fn_' then pg_get_functiondef(oid) end
    from pg_proc where proname like 'cladeql%'
    union all
    select 'column', attname, attrelid, null,
      format_type(atttypid, atttypmod) || ' generated always as (' || pg_get_expr(adbin, adrelid) || ') stored'
    from pg_attribute join pg_attrdef on adrelid = attrelid and adnum = attnum where attgenerated = 's' and not attisdropped
    union all
    select 'index', relname, indrelid, null, replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON ')
    from pg_index join pg_class on oid = indexrelid where relname like 'cladeql%' and not indisexclusion
    union all
    select case contype when 'f' then 'foreign key' else 'constraint' end, conname, conrelid, null, pg_get_constraintdef(oid)
    from pg_constraint where conname like 'cladeql%' and contype in ('c', 'f', 'x') and conparentid = 0
    union all
    select 'trigger', tgname, tgrelid, null, pg_get_triggerdef(oid) from pg_trigger where tgname like 'cladeql%'
  )
  select kind, name, nspname as schema, relname as table, definition
  from parts left join pg_class on pg_class.oid = owner join pg_namespace on pg_namespace.oid = coalesce(namespace, relnamespace)
  where name ~ ? and relispartition is not true and nspname in (select json_array_elements_text(?::json))`;

/** Our parts as the database has them, with the statements that would make them again. */
export async function installedParts(em: EntityManager, namespaces: readonly string[]): Promise<InstalledPart[]> {
  const rows = await em.execute<CatalogRow[]>(CATALOG, [PART_NAME, JSON.stringify(namespaces)]);
  return rows.map(({ kind, name, schema, table, definition }) => {
    const sql = beside({ schema }, table ?? '');
    const added = kind === 'column' ? 'column' : kind === 'constraint' || kind === 'foreign key' ? 'constraint' : '';
    const create = added ? `alter table ${sql} add ${added} ${quoteName(name)} ${definition}` : definition;
    return {
      kind,
      name,
      create: `${create.trim()};`,
      drop: dropStatement(kind, name, { schema, sql }),
      table: table === null ? undefined : { schema, name: table },
    };
  });
}
