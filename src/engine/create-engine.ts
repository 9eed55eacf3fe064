import type { Logger } from 'pino';
import { authCheckerOf, roleCheckOf } from '../access/authorized.js';
import { RuleBook } from '../access/rule-book.js';
import type { EngineConfig } from '../config/engine-config.js';
import type { Database } from '../database/database.js';
import { ModelError } from '../errors/setup-error.js';
import { messageOf } from '../errors/thrown.js';
import { executeOperation } from '../execute/execute-operation.js';
import { subscribeOperation } from '../execute/subscribe-operation.js';
import { announceChanges } from '../live/announce.js';
import { maxAgesOf } from '../live/cached-types.js';
import { ResultCache } from '../live/result-cache.js';
import { buildModel } from '../model/build-model.js';
import { buildDeclaredSchema } from '../model/declared-schema.js';
import { checkFilters } from '../model/orm-conditions.js';
import { UnclaimedRows } from '../read/unclaimed.js';
import { loadRelation } from '../read/user-code.js';
import { DefaultFilters } from '../request/default-filters.js';
import { type Environment, type Scope, scopeOf } from '../request/scope.js';
import { buildSchema } from '../schema/build-schema.js';
import { Catalog } from '../schema/catalog.js';
import { aliasHints } from '../schema/hints.js';
import { contextFactory } from './context.js';
import type { Engine } from './engine.js';

/** The names of TypeGraphQL's error classes, such as `NoExplicitTypeError`. A plain `TypeError` is not one. */
const COMPLAINTS = /.TypeError|NullableListOption|PubSub|DefaultValues/;

/** TypeGraphQL stops at its first complaint, which names the class and member. */
function readingDecorators<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!COMPLAINTS.test((error as Error).constructor.name)) throw error;
    throw new ModelError([
      { at: 'TypeGraphQL', problem: messageOf(error), mend: 'Correct the decorator that this names.' },
    ]);
  }
}

/** Classes to model to schema. It needs no connection. Throws a `ModelError` with the faults that it finds. */
export function createEngine(config: EngineConfig, database: Database, logger: Logger): Engine {
  const built = buildModel(database.orm, config);
  const { model, names, faults } = built;
  const rules = new RuleBook(model, typeof config.access === 'object' ? config.access : undefined, faults);
  checkFilters(database.orm, model.entities, !!config.context, faults);
  faults.throwIfAny();

  const unclaimed = new UnclaimedRows(database, logger);
  const filters = new DefaultFilters(database.orm);
  const environment: Environment = {
    model,
    config,
    database,
    logger,
    filters,
    onRead: (hierarchy) => unclaimed.watch(hierarchy),
  };
  const maxAges = maxAgesOf(environment, faults);
  const cache = (environment.cache = maxAges.size > 0 ? new ResultCache(environment, maxAges) : undefined);
  if (config.changeEvents) announceChanges(environment, (notices) => cache?.committed(notices));
  const checkRoles = roleCheckOf(config.typeGraphql);
  const declared = readingDecorators(() =>
    buildDeclaredSchema(built, config, { authChecker: authCheckerOf(checkRoles), aroundRelation: loadRelation }),
  );
  const schema = buildSchema(new Catalog(environment, rules, declared, names, faults));
  for (const hint of aliasHints(model, schema)) logger.info(hint);

  return {
    model,
    schema,
    createContext: contextFactory(environment, rules, checkRoles),
    async execute(operation) {
      const { context } = operation;
      if (config.context) Object.assign(context, await config.context(context));
      return executeOperation(schema, scopeOf(context), operation);
    },
    subscribe(request, newContext, signal) {
      const newScope = async (): Promise<Scope> => {
        const context = newContext();
        return scopeOf(Object.assign(context, await config.context?.(context)));
      };
      return subscribeOperation(schema, request, { newScope, signal });
    },
    close() {
      cache?.close();
      return unclaimed.settled();
    },
  };
}
