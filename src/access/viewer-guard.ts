import type { ResolverData } from 'type-graphql';
import type { Context } from '../declare/context.js';
import type { CodedError } from '../errors/coded-error.js';
import { messageOf } from '../errors/thrown.js';
import { columnsOf } from '../model/instances.js';
import type { DeclaredField } from '../model/model.js';
import { type Entity, isRelation, type Pivot, type Relation } from '../model/storage.js';
import type { Action, Guard } from '../request/guard.js';
import type { Scope } from '../request/scope.js';
import { and, byType, type Condition, not } from '../sql/condition.js';
import { refusalFor, type RoleCheck } from './authorized.js';
import { type CompiledRule, type Decide, type RuleBook, verdictCondition } from './rule-book.js';

const VIEWER = Symbol('viewer');

/** The `root` of a check that is for every row. A checker that looks at it throws, and so vouches for none. */
const { proxy: EVERY_ROW, revoke } = Proxy.revocable({}, {});
revoke();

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

  field(entity: Entity, name: string, action: 'read' | 'write'): Condition {
    const own = this.#all(this.book.ofField(entity, name, action));
    if (action === 'write') return this.#hasRoles(entity, name) && own;
    const { sources, needs } = this.book.fields.of(entity, name);
    if (sources.length + needs.length === 0) return own;
    return and([
      ...sources.map(
        (source) => this.#hasRoles(entity, source) && this.#all(this.book.ofField(entity, source, 'read')),
      ),
      ...needs.map((path) => this.#showsPath(entity, path)),
    ]);
  }

  shows(entity: Entity, name: string): Condition {
    return this.#hasRoles(entity, name) && this.field(entity, name, 'read');
  }

  canSearch(entity: Entity, name: string): boolean {
    return this.shows(entity, name) === true || this.rows(entity, 'read') === false;
  }

  hideable(entity: Entity): readonly string[] {
    return this.book.fields.hideable(entity);
  }

  uncovered(from: Entity, to: Entity): string[] {
    const guardsOf = (entity: Entity, name: string): unknown[] => [
      ...this.book.ofField(entity, name, 'read'),
      ...this.book.fields.of(entity, name).authorized,
    ];
    return this.hideable(from).filter(
      (name) => to.properties.has(name) && guardsOf(from, name).some((guard) => !guardsOf(to, name).includes(guard)),
    );
  }

  across(relation: Relation): Condition {
    const guarded = this.book.fields.otherSides(relation);
    if (guarded.size === 0) return true;
    return byType(relation.targets, (target) =>
      and((guarded.get(target) ?? []).map((name) => this.shows(target, name))),
    );
  }

  links({ ownerColumns, targetColumns }: Pivot, members: readonly Entity[]): Condition {
    const ends = [...ownerColumns, ...targetColumns].map(({ name }) => name);
    return byType(members, (member) => {
      const shown = [...member.properties.values()].filter((property) =>
        columnsOf(property).some(({ name }) => ends.includes(name)),
      );
      return and([this.rows(member, 'read'), ...shown.map(({ name }) => this.shows(member, name))]);
    });
  }

  presets(entity: Entity): ReadonlyMap<string, unknown> {
    return new Map([...this.book.presetsOf(entity)].map(([name, { decide }]) => [name, this.#verdict(decide)]));
  }

  operation(name: string): boolean {
    const { config } = this.book;
    const rule = config?.operations && Object.hasOwn(config.operations, name) ? config.operations[name] : !config;
    return (typeof rule === 'function' ? this.#verdict(rule) : rule) === true;
  }

  refusal(what: string): CodedError {
    return refusalFor(this.#viewer(), what);
  }

  /** The rows from which every step of a path may be read. */
  #showsPath(entity: Entity, [name = '', ...rest]: readonly string[]): Condition {
    const relation = entity.properties.get(name);
    const own = this.shows(entity, name);
    if (rest.length === 0 || !isRelation(relation)) return own;
    const isHidden = not(byType(relation.targets, (target) => this.#showsPath(target, rest)));
    return and([own, not(isHidden && { kind: 'related', relation, where: isHidden, trusted: false })]);
  }

  #hasRoles(entity: Entity, name: string): boolean {
    return this.book.fields
      .of(entity, name)
      .authorized.every((field) => this.scope.answer(field, () => this.#vouches(field)));
  }

  #vouches({ name, roles = [] }: DeclaredField): Promise<boolean> {
    const data = { root: EVERY_ROW, args: {}, context: this.trustedContext(), info: { fieldName: name } };
    return this.checkRoles(data as ResolverData<Context>, roles).catch(() => false);
  }

  #viewer(): unknown {
    return this.scope.answer(VIEWER, () => this.scope.context.viewer());
  }

  /** A function that serves as several rules is still called once. */
  #verdict(decide: Decide): unknown {
    return this.scope.answer(decide, () => decide(this.#viewer(), this.trustedContext()));
  }

  #all(rules: readonly CompiledRule[]): Condition {
    const conditions: Condition[] = [];
    for (const rule of rules) {
      const condition = 'condition' in rule ? rule.condition : this.scope.answer(rule, () => this.#read(rule));
      if (condition === false) return false;
      conditions.push(condition);
    }
    return and(conditions);
  }

  #read({ subject, decide }: Extract<CompiledRule, { decide: Decide }>): Condition {
    const verdict = this.#verdict(decide);
    try {
      return verdictCondition(subject, verdict);
    } catch (cause) {
      // The fault is the server's, and its text may name what the client must not learn.
      throw new Error(`An access rule gave a faulty filter. ${messageOf(cause)}`, { cause });
    }
  }
}
