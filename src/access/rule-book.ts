import { isObject } from '../config/schema-parts.js';
import type { Context } from '../declare/context.js';
import { type Class, type TypeToken, unwrapToken } from '../declare/declarations.js';
import type { AccessConfig, DeclaredRules } from '../declare/rules.js';
import { CodedError } from '../errors/coded-error.js';
import type { Faults } from '../model/faults.js';
import { columnsOf } from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Entity, Relation } from '../model/storage.js';
import { InputReader } from '../plan/input-reader.js';
import { Subject } from '../plan/subject.js';
import { readWhere } from '../plan/where.js';
import type { Action } from '../request/guard.js';
import { isPromise } from '../request/pending.js';
import type { Condition } from '../sql/condition.js';
import { FieldGuards } from './field-guards.js';

export type Decide<Verdict = unknown> = (viewer: unknown, context: Context) => Verdict;

/** A rule that is the same for everyone is a condition from the start. */
export type CompiledRule = { readonly condition: Condition } | { readonly decide: Decide; readonly subject: Subject };

interface Preset {
  readonly decide: Decide;
  readonly subject: Subject;
}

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
  readonly #presets = new Map<Entity, Map<string, Preset>>();
  readonly fields: FieldGuards;

  /** With no `config`, everything is allowed that `@Authorized` does not guard. */
  constructor(
    private readonly model: Model,
    readonly config: AccessConfig | undefined,
    private readonly faults: Faults,
  ) {
    this.fields = new FieldGuards(model, (entity, name) => {
      const rules = this.ofField(entity, name, 'read');
      return rules.length === 0 ? 'none' : isOpen(rules) ? 'open' : 'guarded';
    });
    const result: unknown = config?.rules((type, rules) => this.#add(type, rules as DeclaredRules['rules']));
    if (isPromise(result))
      faults.add('access.rules', 'it is async, so rules could come too late.', 'Await inside each rule instead.');
  }

  /** Whether any request could be refused anything. */
  get isNeeded(): boolean {
    return !!this.config || this.model.entities.some((entity) => this.fields.hideable(entity).length > 0);
  }

  ofRows(entity: Entity, action: Action): readonly CompiledRule[] {
    return this.#rules.get(`${entity.index} ${action}`) ?? [{ condition: !this.config }];
  }

  ofField(entity: Entity, propertyName: string, action: 'read' | 'write'): readonly CompiledRule[] {
    return this.#rules.get(`${entity.index} ${action} ${propertyName}`) ?? NONE;
  }

  presetsOf(entity: Entity): ReadonlyMap<string, Preset> {
    return this.#presets.get(entity) ?? new Map();
  }

  canHideTargets(relation: Relation): boolean {
    return (
      this.fields.otherSides(relation).size > 0 ||
      relation.targets.some((target) => !isOpen(this.ofRows(target, 'read')))
    );
  }

  canHideField(entity: Entity, propertyName: string): boolean {
    const { sources, needs } = this.fields.of(entity, propertyName);
    return sources.length + needs.length > 0 || !isOpen(this.ofField(entity, propertyName, 'read'));
  }

  #add(token: TypeToken | undefined, rules: DeclaredRules['rules']): void {
    const subject = token && Subject.ofToken(this.model, token);
    const at = `access rules for ${token ? ((unwrapToken(token) as Partial<Class>).name ?? 'a union') : 'undefined'}`;
    if (!subject) {
      this.faults.add(
        at,
        'no listed entity belongs to that type.',
        'Give rules to an entity, its base class or its interface.',
      );
      return;
    }
    if (!this.#isTable(rules, at, '{ read: … }')) return;
    const { fields = {}, set = {}, ...rest } = rules;
    if (!this.#isTable(fields, `${at}, fields`, '{ name: { read: … } }')) return;
    if (!this.#isTable(set, `${at}, set`, '{ name: (viewer) => … }')) return;
    this.#addActions(subject, rest, ACTIONS, () => '', at);
    for (const [name, fieldRules] of Object.entries(fields)) {
      const propertyIn = this.#propertyNames(subject, name, at);
      const here = `${at}, field ${name}`;
      if (this.#isTable(fieldRules, here, '{ read: …, write: … }'))
        this.#addActions(subject, fieldRules, ['read', 'write'], (entity) => ` ${propertyIn(entity)}`, here);
    }
    for (const [name, decide] of Object.entries(set)) this.#addPreset(subject, name, decide, at);
  }

  /** Anything else would pass for a table with no rules in it, and leave a field open. */
  #isTable(value: unknown, at: string, example: string): value is object {
    const isTable = isObject(value) && !isPromise(value);
    if (!isTable) this.faults.add(at, 'this is not an object of rules.', `Write ${example}.`);
    return isTable;
  }

  #addPreset(subject: Subject, name: string, decide: unknown, at: string): void {
    const propertyIn = this.#propertyNames(subject, name, at);
    if (typeof decide !== 'function') this.faults.add(at, `set.${name} is not a function.`, 'Write (viewer) => value.');
    const isStored = (entity: Entity): boolean => {
      const property = entity.properties.get(propertyIn(entity));
      return !!property && !property.prop?.formula && columnsOf(property).length > 0;
    };
    if (!subject.members.every(isStored))
      this.faults.add(at, `set.${name} is not stored in the row.`, 'Set a column, or the owning side of a to-one.');
    for (const entity of subject.members) {
      const presets = remember(this.#presets, entity, () => new Map<string, Preset>());
      // A subtype's value stands, whichever was declared first.
      const isNarrowest =
        subject.members.length <= (presets.get(propertyIn(entity))?.subject.members.length ?? Infinity);
      if (isNarrowest) presets.set(propertyIn(entity), { decide: decide as Decide, subject });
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
    if (typeof rule === 'string' || typeof rule === 'number')
      this.faults.add(at, `${JSON.stringify(rule)} is not a rule.`, 'Give true, false, a filter or a function.');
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
