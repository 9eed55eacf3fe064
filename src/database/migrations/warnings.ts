import type { SchemaDifference, TableDifference } from '@mikro-orm/postgresql';

/** What somebody should know before running a difference on real rows. */
export function warningsFor(difference: SchemaDifference, { safe = false, dropTables = true }): string[] {
  const dropped = dropTables && !safe ? Object.values(difference.removedTables) : [];
  return [
    ...dropped.map((table) => `Drops table ${table.getShortestName()} and its data.`),
    ...Object.values(difference.changedTables).flatMap((table) => tableWarnings(table, safe)),
  ];
}

function tableWarnings({ name: table, ...change }: TableDifference, safe: boolean): string[] {
  const warnings: string[] = [];
  for (const { name, generated } of Object.values(change.removedColumns)) {
    if (!safe && !generated) warnings.push(`Drops column ${table}.${name} and its data.`);
  }
  for (const [from, { name }] of Object.entries(change.renamedColumns)) {
    warnings.push(
      `Renames column ${table}.${from} to ${name}. If they are unrelated, drop one and add the other instead.`,
    );
  }
  for (const { fromColumn, column, changedProperties } of Object.values(change.changedColumns)) {
    if (changedProperties.has('type')) {
      warnings.push(
        `Converts column ${table}.${column.name} from ${fromColumn.type} to ${column.type}, which may lose data.`,
      );
    }
    if (fromColumn.nullable && !column.nullable) {
      warnings.push(`Makes column ${table}.${column.name} required, which fails if a row has null there.`);
    }
  }
  for (const column of Object.values(change.addedColumns)) {
    if (column.nullable || column.default != null || column.autoincrement || column.generated) continue;
    warnings.push(`Adds required column ${table}.${column.name} with no default, which fails if the table has rows.`);
  }
  return warnings;
}
