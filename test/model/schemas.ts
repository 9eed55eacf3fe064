import { type Config, createApp, ModelError } from 'cladeql';
import { type GraphQLObjectType, type GraphQLSchema } from 'graphql';

/** The schema of a model. No database is opened. */
export async function schemaOf(config: Config): Promise<GraphQLSchema> {
  const app = await createApp({ logger: { level: 'silent' }, ...config });
  await app.close();
  return app.schema;
}

export const fieldsOf = (schema: GraphQLSchema, type: string) =>
  (schema.getType(type) as GraphQLObjectType).getFields();

/** Each fault of a model, as `at: problem mend`. */
export async function faultsOf(config: Config): Promise<string[]> {
  const error: unknown = await schemaOf(config).then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  if (!(error instanceof ModelError)) throw error ?? new Error('The model was accepted.');
  return error.faults.map(({ at, problem, mend }) => `${at}: ${problem} ${mend}`);
}
