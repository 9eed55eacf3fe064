import {
  DatabaseSchema,
  type DatabaseTable,
  type EntityManager,
  SchemaComparator,
  type SchemaDifference,
  SqlSchemaGenerator,
} from '@mikro-orm/postgresql';
import { drawBlueprint, pruneWildcardTables } from '../integrity/draw-blueprint.js';
import { splitStatements } from './split-statements.js';

const isOurs = (name: string | undefined): boolean => name?.startsWith('cladeql_') === true;

/** The tables that the entities call for. */
export function modelSchema(em: EntityManager): DatabaseSchema {
  return withoutOurs(drawBlueprint(em).schema, em);
}

/** The tables that the database has, in the namespaces that the entities use. */
export async function actualSchema(em: EntityManager): Promise<DatabaseSchema> {
  const { skipTables, skipViews } = em.config.get('schemaGenerator');
  const used = new SqlSchemaGenerator(em).getTargetSchema().getNamespaces();
  const namespaces = [...new Set([em.config.get('schema', 'public') as string, ...used])];
  const [connection, platform] = [em.getConnection(), em.getPlatform()];
  const schema = await DatabaseSchema.create(
    connection,
    platform,
    em.config,
    undefined,
    namespaces,
    undefined,
    skipTables,
    skipViews,
  );
  await schema.loadRoutines(connection, platform, namespaces);
  return withoutOurs(schema, em);
}

export function compare(
  em: EntityManager,
  from: DatabaseSchema,
  to: DatabaseSchema,
  inverse?: SchemaDifference,
): SchemaDifference {
  const difference = new SchemaComparator(em.getPlatform()).compare(from, to, inverse);
  // A namespace may hold what we do not see, such as the table of executed migrations.
  difference.removedNamespaces.clear();
  return difference;
}

export function toStatements(
  em: EntityManager,
  difference: SchemaDifference,
  { safe = false, dropTables = true } = {},
): string[] {
  return splitStatements(new SqlSchemaGenerator(em).diffToSQL(difference, { wrap: false, safe, dropTables }));
}

function withoutOurs(schema: DatabaseSchema, em: EntityManager): DatabaseSchema {
  pruneWildcardTables(schema, em);
  schema.setTables(schema.getTables().filter(({ name }) => !isOurs(name)));
  schema.setViews(schema.getViews().filter(({ name }) => !isOurs(name)));
  // There is no setter for routines.
  const routines = schema.getRoutines();
  routines.splice(0, routines.length, ...routines.filter(({ name }) => !isOurs(name)));
  for (const table of schema.getTables()) hideOurs(table);
  return schema;
}

function hideOurs(table: DatabaseTable): void {
  for (const { name } of table.getColumns()) if (isOurs(name)) table.removeColumn(name);
  table.setIndexes(table.getIndexes().filter((index) => ![index.keyName, ...index.columnNames].some(isOurs)));
  table.setChecks(table.getChecks().filter((check) => ![check.name, check.columnName].some(isOurs)));
  table.setTriggers(table.getTriggers().filter(({ name }) => !isOurs(name)));
  const keys = Object.entries(table.getForeignKeys());
  table.setForeignKeys(Object.fromEntries(keys.filter(([name, key]) => ![name, ...key.columnNames].some(isOurs))));
}
