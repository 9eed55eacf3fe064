import { quoteName, quoteText } from '../../model/columns.js';
import type { Column, Entity, Hierarchy, Table } from '../../model/storage.js';
import type { Blueprint } from './blueprint.js';
import { AT_COMMIT, linkOutline, mappedKey, namesOf, references, referringColumns } from './foreign-keys.js';
import type { Link } from './links.js';
import { nameList } from './parts.js';

function row(alias: string, names: readonly string[]): string {
  return `(${names.map((name) => `${alias}.${quoteName(name)}`).join(', ')})`;
}

function keyOf({ key }: Hierarchy): string[] {
  return key.map(({ value }) => value.column.name);
}

/** The highest classes whose every row is admitted. */
function admittedTops(entity: Entity, members: readonly Entity[]): Entity[] {
  if (entity.family.length === 0) return [];
  if (entity.family.every((member) => members.includes(member))) return [entity];
  return members.includes(entity) ? [entity] : entity.children.flatMap((child) => admittedTops(child, members));
}

/** Adds a trigger that, at commit, fails as a foreign key does if `broken` holds. */
function addGuard(blueprint: Blueprint, link: Link, table: Table, event: string, broken: string, when = ''): void {
  const outline = linkOutline(link, 'restriction');
  const words = [link.table.name, ...outline.words];
  const message = `${link.table.name}.${namesOf(link.columns).join()} refers to a row of a type that it does not admit`;
  const refuse = `raise foreign_key_violation using message = ${quoteText(message)}, constraint = tg_name, table = ${quoteText(link.table.name)}`;
  const body = `if ${broken} then ${refuse}; end if; return null;`;
  const guard = blueprint.addFunction(table, ['guard', ...words], '() returns trigger', body);
  blueprint.add(
    'trigger',
    { ...outline, table, words },
    (name) =>
      `create constraint trigger ${name} after ${event} on ${table.sql} ${AT_COMMIT} for each row ${when}execute function ${guard}()`,
  );
}

/** No foreign key can point at one of several tables. The lock keeps the target's type until the referrer commits. */
function guardSeveralTables(blueprint: Blueprint, link: Link, tops: readonly Entity[]): void {
  const key = keyOf((tops[0] as Entity).hierarchy);
  const columns = referringColumns(blueprint, link);
  const referenced = namesOf(link.referenced);
  const pairs = `${link.table.sql} r join ${link.referenced[0]?.table.sql} t on ${row('t', referenced)} = ${row('r', columns)}`;
  const admitted = tops.map(
    ({ table }) => `exists (select from ${table.sql} a where ${row('a', key)} = ${row('t', key)} for key share)`,
  );
  const broken = (which: string): string =>
    `exists (select from ${pairs} where ${which} and not (${admitted.join(' or ')}))`;
  const written = [...(link.test ? [link.test.column] : []), ...link.columns];
  const discriminator = link.holders?.[0]?.hierarchy.discriminator;
  const event = `insert or update of ${nameList(namesOf(discriminator ? [...written, discriminator] : written))}`;
  addGuard(blueprint, link, link.table, event, broken(`${row('r', columns)} = ${row('new', columns)}`));
  for (const { table } of tops)
    addGuard(blueprint, link, table, 'delete', broken(`${row('t', key)} = ${row('old', key)}`));
}

/**
 * A change of type deletes the row of the subtype's table, and a key that cascades would take the referrers with it.
 * A trigger's condition runs before the cascade, and at commit it is known whether the whole entity was deleted.
 */
function guardAgainstCascade(blueprint: Blueprint, link: Link, { table, hierarchy }: Entity): void {
  const key = keyOf(hierarchy);
  const columns = referringColumns(blueprint, link);
  const isReferredTo = blueprint.addFunction(
    table,
    ['refers', link.table.name, ...namesOf(link.columns)],
    '(gone record) returns boolean',
    `return exists (select from ${link.table.sql} r where ${row('r', columns)} = ${row('gone', namesOf(link.referenced))});`,
  );
  const has = ({ sql }: Table): string => `exists (select from ${sql} t where ${row('t', key)} = ${row('old', key)})`;
  addGuard(blueprint, link, table, 'delete', has(hierarchy.root.table), `when (${isReferredTo}(old)) `);
}

/** Holds a link to the admitted types of a table-per-type hierarchy. */
export function restrictToTables(blueprint: Blueprint, link: Link): void {
  const { root, entities } = (link.members[0] as Entity).hierarchy;
  const tops = admittedTops(root, link.members);
  const [top] = tops as [Entity];
  if (top === root) return;
  const mapped = mappedKey(blueprint, link);
  const keyedTable = mapped?.referencedTableName.split('.').at(-1) ?? (link.referenced[0] as Column).table.name;
  const keyed = entities.find(({ table }) => table.name === keyedTable);
  const destroys = /^(cascade|set )/i.test((mapped ? mapped.deleteRule : link.deleteRule) ?? '');
  // A row that changes type loses its own many-to-manys, as it does its columns.
  if (keyed?.parent && destroys && link.side !== 'pivot owner') guardAgainstCascade(blueprint, link, keyed);
  if (tops.length === 1 && top === keyed) return;

  const referenced = namesOf(link.referenced);
  if (tops.length > 1 || !referenced.every((name) => blueprint.columnOf({ table: top.table, name })))
    return guardSeveralTables(blueprint, link, tops);
  const definition = references(referringColumns(blueprint, link), top.table, referenced);
  blueprint.addConstraint(linkOutline(link, 'restriction'), `${definition} ${AT_COMMIT}`);
}
