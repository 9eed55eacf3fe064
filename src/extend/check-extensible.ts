import type { Session } from '../database/database.js';
import { SetupError } from '../errors/setup-error.js';
import { quoteName } from '../model/columns.js';
import { Faults } from '../model/faults.js';
import type { Entity } from '../model/storage.js';

/** Throws a `ModelError` for the classes whose mapping leaves no room for another subtype. */
export function checkExtensible(parents: readonly Entity[]): void {
  const faults = new Faults();
  for (const { name, hierarchy } of parents) {
    const { inheritance, discriminator, root } = hierarchy;
    const prop = root.meta.properties[root.meta.discriminatorColumn as string];
    const isDeclaredEnum = prop?.enum && prop.userDefined !== false;
    if (inheritance === 'none') {
      const mend = "Give it a discriminatorColumn, or inheritance: 'tpt'.";
      faults.add(name, 'it is @Extensible(), but its mapping has no inheritance.', mend);
    } else if (discriminator && (discriminator.type.kind !== 'text' || isDeclaredEnum)) {
      const mend = 'Leave the discriminator to MikroORM, or declare it as hidden text.';
      faults.add(name, 'it is @Extensible(), but its discriminator holds only a fixed set of values.', mend);
    } else if (discriminator && prop?.userDefined !== false && !prop?.hidden) {
      const mend = 'Mark the discriminator hidden; clients have __typename.';
      faults.add(name, 'it is @Extensible(), but the API would show its generated discriminator values.', mend);
    }
  }
  faults.throwIfAny();
}

/** Until it is migrated, a table still has the check that lists the subtypes of the code. */
export async function checkMigrated(
  session: Session,
  { parent, hierarchy, discriminatorValues }: Entity,
): Promise<void> {
  const { discriminator } = hierarchy;
  if (!discriminator) return;
  const checks = await session.query({
    text: `select pg_get_expr(conbin, conrelid) from pg_constraint join pg_attribute on attrelid = conrelid
      where conrelid = $1::text::regclass and contype = 'c' and conkey = array[attnum] and attname = $2::text`,
    values: [discriminator.table.sql, discriminator.name],
  });
  const all = ['true', ...checks.map(([expression]) => expression)].join(' and ');
  const refused = await session.query({
    text: `select 1 from (select $1::text as ${quoteName(discriminator.name)}) as candidate where not (${all})`,
    values: discriminatorValues,
  });
  if (refused.length === 0) return;
  throw new SetupError(
    `The table of ${parent?.name} does not admit new subtypes yet. Run \`cladeql migrate create\` and \`cladeql migrate up\`.`,
  );
}
