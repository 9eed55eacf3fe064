import type { EntityManager } from '@mikro-orm/postgresql';
import type { RoleCheck } from '../access/authorized.js';
import type { RuleBook } from '../access/rule-book.js';
import { ViewerGuard } from '../access/viewer-guard.js';
import type { Session } from '../database/database.js';
import type { Context, RequestInfo } from '../declare/context.js';
import type { TypeToken } from '../declare/declarations.js';
import { noRunTimeTypes } from '../errors/setup-error.js';
import { invalidateCache } from '../live/announce.js';
import { Subject } from '../plan/subject.js';
import { type Environment, SCOPE, Scope } from '../request/scope.js';
import { WritingRepository } from '../write/repository.js';
import type { ContextOptions } from './engine.js';

/** Members are getters, so that they cost nothing until used and still work when destructured. */
class OperationContext implements Context {
  readonly [SCOPE]: Scope;

  constructor(
    environment: Environment,
    session: Session,
    isTrusted: boolean,
    readonly request: RequestInfo | undefined,
    readonly viewer: () => Promise<unknown>,
  ) {
    this[SCOPE] = new Scope(environment, session, this, isTrusted);
  }

  get em(): EntityManager {
    return this[SCOPE].em;
  }

  defineType(): Promise<never> {
    return Promise.reject(noRunTimeTypes());
  }

  definedTypes(): Promise<never[]> {
    return Promise.resolve([]);
  }

  get invalidateCache(): Context['invalidateCache'] {
    return (...types) => invalidateCache(this[SCOPE], types);
  }

  get repository(): Context['repository'] {
    const scope = this[SCOPE];
    return (token) => {
      const subject = scope.keep(token, () => Subject.ofToken(scope.model, token as TypeToken));
      if (!subject)
        throw new TypeError('A repository needs a listed entity, or a base class, interface or union of some.');
      return new WritingRepository(scope, subject, token as TypeToken);
    };
  }
}

/** Makes each operation's context. */
export function contextFactory(
  environment: Environment,
  rules: RuleBook,
  checkRoles: RoleCheck,
): (options?: ContextOptions) => Context {
  const isGuarded = rules.isNeeded;
  return (options = {}) => {
    const { request, trusted = false } = options;
    const session = environment.database.session(options);
    let found: Promise<unknown> | undefined;
    let trustedContext: OperationContext | undefined;
    const trust = (): Context => {
      trustedContext ??= new OperationContext(environment, session, true, request, viewer);
      trustedContext[SCOPE].readsApart = true;
      // What the `context` setting added is there for rules too.
      return Object.assign(trustedContext, Object.fromEntries(Object.entries(context)));
    };
    const findViewer = async (): Promise<unknown> =>
      options.viewer !== undefined
        ? options.viewer
        : ((request && (await rules.config?.viewer?.(request, trust()))) ?? null);
    const viewer = (): Promise<unknown> => (found ??= findViewer());
    const context: OperationContext = new OperationContext(environment, session, trusted, request, viewer);
    if (isGuarded && !trusted) context[SCOPE].guard = new ViewerGuard(rules, checkRoles, context[SCOPE], trust);
    return context;
  };
}
