import type { Context } from '../declare/context.js';
import { type Class, type TypeToken, unwrapToken } from '../declare/declarations.js';
import type { AccessConfig, DeclaredRules } from '../declare/rules.js';
import { CodedError } from '../errors/coded-error.js';
import type { Faults } from '../model/faults.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Entity, Relation } from '../model/storage.js';
import { InputReader } from '../plan/input-reader.js';
import { Subject } from '../plan/subject.js';
import { readWhere } from '../plan/where.js';
import type { Action } from '../request/guard.js';
import type { Condition } from '../sql/condition.js';

export type Decide<Verdict = unknown> = (viewer: unknown, context: Context) => Verdict;

/** A rule that is the same for everyone is a condition from the start. */
export type CompiledRule = { readonly condition: Condition } | { readonly decide: Decide; readonly subject: Subject };

const ACTIONS: readonly Action[] = ['read', 'create', 'update', 'delete'];
const NONE: readonly never[] = [];

/** What a rule gave, as a condition. Anything but `true` or a filter denies. */
export function verdictCondition(subject: Subject, verdict: unknown): Condition {
  if (typeof verdict !== 'object' || verdict === null) return verdict === true;
  const reader = new InputReader(undefined, true);
  const condition = readWhere(subject, verdict, ['filter'], reader);
  reader.throwIfFaulty();
  return condition;
}

/** The access rules, sorted by the concrete class that they bear on. Every rule that covers a class must hold. */
export class RuleBook {
  readonly #rules = new Map<string, CompiledRule[]>();
  readonly #presets = new Map<Entity, Map<string, Decide>>();
  readonly #otherSides = new Map<Relation, Map<Entity, string[]>>();

  /** With no `config`, everything is allowed that `@Authorized` does not guard. */
  constructor(
    private readonly model: Model,
    readonly config: AccessConfig | undefined,
    private readonly faults: Faults,
  ) {
    config?.rules((type, rules) => this.#add(type, rules as DeclaredRules['rules']));
  }

  /** Whether any request could be refused anything. */
  get isNeeded(): boolean {
    return (
      !!this.config ||
      this.model.entities.some((entity) => [...entity.properties.keys()].some((name) => this.rolesOf(entity, name)))
    );
  }

  ofRows(entity: Entity, action: Action): readonly CompiledRule[] {
    return this.#rules.get(`${entity.index} ${action}`) ?? [{ condition: !this.config }];
  }

  ofField(entity: Entity, propertyName: string, action: 'read' | 'write'): readonly CompiledRule[] {
    return this.#rules.get(`${entity.index} ${action} ${propertyName}`) ?? NONE;
  }

  presetsOf(entity: Entity): ReadonlyMap<string, Decide> {
    return this.#presets.get(entity) ?? new Map();
  }

  /** The roles of a property's `@Authorized`. */
  rolesOf(entity: Entity, propertyName: string): readonly unknown[] | undefined {
    return [...this.model.bindingsOf(entity).values()].find(
      (binding) => binding.propertyName === propertyName && binding.declared?.roles,
    )?.declared?.roles;
  }

  /** For each of a relation's targets, its guarded properties that show the same links from the other side. */
  guardedOtherSides(relation: Relation): ReadonlyMap<Entity, readonly string[]> {
    return remember(this.#otherSides, relation, () => {
      const namesIn = (target: Entity): string[] =>
        [...target.properties.values()]
          .filter(
            (other) =>
              (other.kind === 'one' || other.kind === 'many') &&
              (relation.inverseOf.includes(other) || (other.prop && other.inverseOf.includes(relation))),
          )
          .map((other) => other.name)
          .filter((name) => this.ofField(target, name, 'read').length > 0 || this.rolesOf(target, name));
      return new Map(
        relation.targets.map((target) => [target, namesIn(target)] as const).filter(([, names]) => names.length > 0),
      );
    });
  }

  canHideTargets(relation: Relation): boolean {
    return (
      this.guardedOtherSides(relation).size > 0 ||
      relation.targets.some((target) => !isOpen(this.ofRows(target, 'read')))
    );
  }

  canHideField(entity: Entity, propertyName: string): boolean {
    const property = entity.properties.get(propertyName);
    const walked = property?.kind === 'many' && property.walk?.direction === 'up' ? property.inverseOf : [];
    return [propertyName, ...walked.map(({ name }) => name)].some(
      (name) => !isOpen(this.ofField(entity, name, 'read')),
    );
  }

  #add(token: TypeToken, rules: DeclaredRules['rules']): void {
    const subject = Subject.ofToken(this.model, token);
    const at = `access rules for ${(unwrapToken(token) as Partial<Class>).name ?? 'a union'}`;
    if (!subject) {
      this.faults.add(
        at,
        'no listed entity belongs to that type.',
        'Give rules to an entity, its base class or its interface.',
      );
      return;
    }
    const { fields = {}, set = {}, ...rest } = rules;
    this.#addActions(subject, rest, ACTIONS, () => '', at);
    for (const [name, fieldRules] of Object.entries(fields)) {
      const propertyIn = this.#propertyNames(subject, name, at);
      this.#addActions(
        subject,
        fieldRules ?? {},
        ['read', 'write'],
        (entity) => ` ${propertyIn(entity)}`,
        `${at}, field ${name}`,
      );
    }
    for (const [name, decide] of Object.entries(set)) {
      const propertyIn = this.#propertyNames(subject, name, at);
      if (typeof decide !== 'function')
        this.faults.add(at, `set.${name} is not a function.`, 'Write (viewer) => value.');
      for (const entity of subject.members) {
        remember(this.#presets, entity, () => new Map<string, Decide>()).set(propertyIn(entity), decide as Decide);
      }
    }
  }

  #propertyNames({ members, type }: Subject, name: string, at: string): (entity: Entity) => string {
    const fieldName = [...(type?.fields.values() ?? [])].find((field) => field.propertyName === name)?.name ?? name;
    const find = (entity: Entity): string | undefined => {
      const bindings = this.model.bindingsOf(entity);
      const isProperty =
        entity.properties.has(name) || [...bindings.values()].some((binding) => binding.propertyName === name);
      return bindings.get(fieldName)?.propertyName ?? (isProperty ? name : undefined);
    };
    if (!members.every(find))
      this.faults.add(
        at,
        `the type has no property or field ${name}.`,
        'Correct the name, or move the rule to the subclass that has it.',
      );
    return (entity) => find(entity) ?? name;
  }

  #addActions(
    subject: Subject,
    rules: object,
    actions: readonly string[],
    suffixOf: (entity: Entity) => string,
    at: string,
  ): void {
    for (const [action, rule] of Object.entries(rules)) {
      if (!actions.includes(action))
        this.faults.add(at, `${action} is not a kind of rule.`, `Use ${actions.join(', ')}.`);
      const compiled = this.#compile(subject, rule, at);
      for (const entity of subject.members) {
        remember(this.#rules, `${entity.index} ${action}${suffixOf(entity)}`, () => []).push(compiled);
      }
    }
  }

  #compile(subject: Subject, rule: unknown, at: string): CompiledRule {
    if (typeof rule === 'function') return { decide: rule as Decide, subject };
    try {
      return { condition: verdictCondition(subject, rule) };
    } catch (error) {
      if (!(error instanceof CodedError)) throw error;
      this.faults.add(at, error.message, 'Write the filter as in GraphQL, with property names.');
      return { condition: false };
    }
  }
}

function isOpen(rules: readonly CompiledRule[]): boolean {
  return rules.every((rule) => 'condition' in rule && rule.condition === true);
}
