import type { GraphQLObjectType } from 'graphql';
import { customBehaviour, resolveEach, type Resolver } from '../read/user-code.js';
import { settle } from '../request/pending.js';
import { scopeOf } from '../request/scope.js';
import { beginCustomMutation } from '../write/transaction.js';
import type { Catalog } from './catalog.js';
import { customField } from './output-types.js';
import type { RootFields } from './root-fields.js';

/** Once there are rules, an operation needs `@Authorized` or an entry in `access.operations`. */
function permitted(catalog: Catalog, rootName: string, name: string, resolve: Resolver): Resolver {
  const { config } = catalog.rules;
  if (!config || (catalog.declared.isAuthorized(rootName, name) && !Object.hasOwn(config.operations ?? {}, name)))
    return resolve;
  return async (root, args, context, info) => {
    const { guard } = scopeOf(context);
    await settle(() => {
      if (guard && !guard.operation(name)) throw guard.refusal(`use ${name}`);
    });
    return resolve(root, args, context, info);
  };
}

/** What a mutation left unflushed belongs to it, and so does any error that flushing brings. */
function flushed(resolve: Resolver): Resolver {
  return async (root, args, context, info) => {
    const scope = scopeOf(context);
    await beginCustomMutation(scope);
    const result = await resolve(root, args, context, info);
    await scope.em.flush();
    scope.forget();
    return result;
  };
}

/** Adds the queries, mutations or subscriptions of the user's resolver classes. */
export function addCustomFields(
  catalog: Catalog,
  root: RootFields,
  declared: GraphQLObjectType | null | undefined,
): void {
  for (const [name, config] of Object.entries(declared?.toConfig().fields ?? {})) {
    const own = config.resolve as Resolver;
    const rootName = declared?.name ?? '';
    const resolve = permitted(catalog, rootName, name, rootName === 'Mutation' ? flushed(own) : own);
    const subscribe = config.subscribe && permitted(catalog, rootName, name, config.subscribe);
    root.addCustom(name, customField(catalog, { ...config, subscribe }, customBehaviour(resolveEach(resolve))));
  }
}

export function checkOperationRules({ rules, declared, faults }: Catalog): void {
  const { schema } = declared;
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  for (const name of Object.keys(rules.config?.operations ?? {})) {
    if (roots.some((root) => root?.getFields()[name])) continue;
    faults.add(
      `access.operations.${name}`,
      'no resolver has an operation of that name.',
      'Correct the name. Generated operations follow the rules of their type.',
    );
  }
}
