import type { ResolverData } from 'type-graphql';
import type { Context } from '../declare/context.js';
import type { CodedError } from '../errors/coded-error.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Action, Guard } from '../request/guard.js';
import { isPromise } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { and, byType, type Condition } from '../sql/condition.js';
import { refusalFor, type RoleCheck } from './authorized.js';
import { type CompiledRule, type Decide, type RuleBook, verdictCondition } from './rule-book.js';

const VIEWER = Symbol('viewer');

/** The rules as they apply to one request's viewer. Each runs when first needed, and once. */
export class ViewerGuard implements Guard {
  /** Rules get a trusted context, since a rule that read through the rules would wait for itself. */
  constructor(
    private readonly book: RuleBook,
    private readonly checkRoles: RoleCheck,
    private readonly scope: Scope,
    private readonly trustedContext: () => Context,
  ) {}

  rows(entity: Entity, action: Action): Condition {
    return this.#all(this.book.ofRows(entity, action));
  }

  field(entity: Entity, propertyName: string, action: 'read' | 'write'): Condition {
    const property = entity.properties.get(propertyName);
    const parents = property?.kind === 'many' && property.walk?.direction === 'up' ? property.inverseOf : [];
    return and([
      this.#all(this.book.ofField(entity, propertyName, action)),
      action === 'read' || this.#hasRoles(entity, propertyName),
      ...parents.map((parent) => this.#readable(entity, parent.name)),
    ]);
  }

  canSearch(entity: Entity, propertyName: string): boolean {
    return this.#readable(entity, propertyName) === true;
  }

  across(relation: Relation): Condition {
    const guarded = this.book.guardedOtherSides(relation);
    if (guarded.size === 0) return true;
    return byType(relation.targets, (target) =>
      and((guarded.get(target) ?? []).map((name) => this.#readable(target, name))),
    );
  }

  presets(entity: Entity): ReadonlyMap<string, unknown> {
    return new Map(
      [...this.book.presetsOf(entity)].map(([name, decide]) => [name, this.#decide(decide, decide, (value) => value)]),
    );
  }

  operation(name: string): boolean {
    const { config } = this.book;
    const rule = config?.operations && Object.hasOwn(config.operations, name) ? config.operations[name] : !config;
    return typeof rule === 'function'
      ? this.#decide(`operation ${name}`, rule, (verdict) => verdict === true)
      : rule === true;
  }

  refusal(what: string): CodedError {
    return refusalFor(this.#viewer(), what);
  }

  /** Reading a field runs its `@Authorized` as middleware. Anything else that shows its value must check it here. */
  #readable(entity: Entity, propertyName: string): Condition {
    return this.#hasRoles(entity, propertyName) && this.field(entity, propertyName, 'read');
  }

  #hasRoles(entity: Entity, propertyName: string): boolean {
    const roles = this.book.rolesOf(entity, propertyName);
    // There is no row to show the checker. One that needs it cannot vouch for all rows.
    const data = { root: undefined, args: {}, context: this.scope.context } as unknown as ResolverData<Context>;
    return !roles || this.scope.answer(roles, () => this.checkRoles(data, roles).catch(() => false));
  }

  #viewer(): unknown {
    return this.scope.answer(VIEWER, () => this.scope.context.viewer());
  }

  #decide<T>(key: unknown, decide: Decide, read: (verdict: unknown) => T): T {
    return this.scope.answer(key, () => {
      const verdict = decide(this.#viewer(), this.trustedContext());
      return isPromise(verdict) ? verdict.then(read) : read(verdict);
    });
  }

  #all(rules: readonly CompiledRule[]): Condition {
    const conditions: Condition[] = [];
    for (const rule of rules) {
      const condition =
        'condition' in rule ? rule.condition : this.#decide(rule, rule.decide, (verdict) => this.#read(rule, verdict));
      if (condition === false) return false;
      conditions.push(condition);
    }
    return and(conditions);
  }

  #read({ subject }: Extract<CompiledRule, { decide: Decide }>, verdict: unknown): Condition {
    try {
      return verdictCondition(subject, verdict);
    } catch (cause) {
      // The fault is the server's, and its text may name what the client must not learn.
      throw new Error(`An access rule gave a faulty filter. ${(cause as Error).message}`, { cause });
    }
  }
}
