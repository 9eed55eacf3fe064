import { GraphQLSchema, isInterfaceType, specifiedDirectives, validateSchema } from 'graphql';
import { messageOf } from '../errors/thrown.js';
import type { Catalog } from './catalog.js';
import { addCustomFields, checkOperationRules } from './custom-roots.js';
import { addMutations } from './mutations.js';
import { outputOf, rewired } from './output-types.js';
import { addQueries } from './queries.js';
import { RootFields } from './root-fields.js';
import { addSubscriptions } from './subscriptions.js';

function assemble(catalog: Catalog): GraphQLSchema {
  const { model, declared, environment } = catalog;
  const query = new RootFields(catalog, 'Query', 'Reads.');
  const mutation = new RootFields(catalog, 'Mutation', 'Writes. One operation is one transaction.');
  const subscription = new RootFields(catalog, 'Subscription', 'Live updates.');
  addCustomFields(catalog, query, declared.schema.getQueryType());
  addCustomFields(catalog, mutation, declared.schema.getMutationType());
  addCustomFields(catalog, subscription, declared.schema.getSubscriptionType());
  addQueries(catalog, query);
  addMutations(catalog, mutation);
  addSubscriptions(catalog, subscription);

  // TypeGraphQL adds the implementations of each of its interfaces that a field mentions.
  const implementations = Object.values(declared.schema.getTypeMap())
    .filter((type) => isInterfaceType(type) && !declared.standsFor(type))
    .flatMap((type) => declared.schema.getPossibleTypes(type as never));
  const custom = (environment.config.typeGraphql.directives ?? []).filter(
    (directive) => !specifiedDirectives.includes(directive),
  );
  return new GraphQLSchema({
    query: query.toType(),
    mutation: mutation.toType(),
    subscription: subscription.toType(),
    types: [
      ...model.types.map((type) => outputOf(catalog, type)),
      ...[...declared.orphans, ...implementations].map((type) => rewired(catalog, type)),
    ],
    directives: [...specifiedDirectives, ...custom],
  });
}

/** The model as GraphQL. Throws a `ModelError` with every fault found. */
export function buildSchema(catalog: Catalog): GraphQLSchema {
  const { declared, names, faults } = catalog;
  for (const type of Object.values(declared.schema.getTypeMap())) names.reserve(type.name, 'a TypeGraphQL type');
  checkOperationRules(catalog);
  let schema: GraphQLSchema | undefined;
  try {
    schema = assemble(catalog);
  } catch (error) {
    const taken = /multiple types named "(\w+)"/.exec(messageOf(error))?.[1];
    if (!taken) throw error;
    faults.add(
      taken,
      'two types have this name.',
      `Rename the entity with names: { types: { ${taken}: '…' } }, or the other type in its decorator.`,
    );
  }
  for (const { message } of schema ? validateSchema(schema) : []) {
    faults.add('The schema', message, 'Change the declarations that this names so that they agree.');
  }
  names.reportUnused();
  faults.throwIfAny();
  return schema as GraphQLSchema;
}
