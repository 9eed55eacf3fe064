import type { Platform } from '@mikro-orm/core';
import type { InputPath } from '../errors/coded-error.js';
import { isInstance, unwrap } from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { Entity } from '../model/storage.js';
import type { InputObject } from '../plan/input-reader.js';
import { branchesAcross } from '../sql/row-set.js';
import type { WriteFaults } from './faults.js';
import type { FormKind, Forms, Slot } from './forms.js';
import {
  type Changes,
  type Edit,
  noChanges,
  type Pointer,
  type Range,
  type Ref,
  type Target,
  type Value,
} from './intent.js';
import type { Link, Verb } from './link.js';
import { choicesOf, typeNameOf } from './naming.js';
import { KeyReader } from './read-keys.js';
import { ValueReader } from './read-values.js';

const USE = { reference: 'refer', back: 'update', pivot: 'link' } as const;

const ranges = new WeakMap<Link, Range>();

function rangeOf(link: Link): Range {
  const { relation, kind } = link;
  return remember(ranges, link, () => ({ branches: branchesAcross(relation), relation, use: USE[kind] }));
}

const namesBySlots = new WeakMap<object, ReadonlyMap<string, string>>();

function namesOf(slots: ReadonlyMap<string, Slot>): ReadonlyMap<string, string> {
  return remember(namesBySlots, slots, () => new Map([...slots].map(([name, { property }]) => [property.name, name])));
}

/** Reads create and update inputs to any depth, without the database. */
export class InputsReader {
  readonly keys: KeyReader;
  readonly values: ValueReader;

  /** `onRef` is told of each row that will be linked, so that all can be looked up together. */
  constructor(
    private readonly forms: Forms,
    private readonly faults: WriteFaults,
    platform: Platform,
    private readonly onRef: (ref: Ref) => void,
  ) {
    this.keys = new KeyReader(forms, faults);
    this.values = new ValueReader(faults, platform, !forms.client);
  }

  /** Reads a `@oneOf` input that names a class. */
  choose(entities: readonly Entity[], input: unknown, path: InputPath): [Entity, unknown, InputPath] | undefined {
    const choices = choicesOf(this.forms.model, entities);
    const [[name = '', value] = [], ...others] = this.faults.entries(path, input);
    const entity = others.length === 0 ? choices.get(name) : undefined;
    if (!entity) this.faults.fault(path, `Give exactly one of ${[...choices.keys()].join(', ')}.`);
    return entity && [entity, value, [...path, name]];
  }

  creation(
    entities: readonly Entity[],
    isChoice: boolean,
    input: unknown,
    path: InputPath,
    without?: string,
  ): Changes | undefined {
    const [only] = choicesOf(this.forms.model, entities).values();
    const chosen = isChoice ? this.choose(entities, input, path) : ([only as Entity, input, path] as const);
    return chosen && this.changes(chosen[0], 'create', chosen[1], chosen[2], without);
  }

  /** The class of a row that is updated is known only once it is found. */
  update(input: unknown, path: InputPath): (entity: Entity) => Changes {
    const known = new Map<Entity, Changes>();
    return (entity) => remember(known, entity, () => this.changes(entity, 'update', input, path));
  }

  /** `true` stands for an input that has no fields. */
  changes(entity: Entity, kind: FormKind, input: unknown, path: InputPath, without?: string): Changes {
    const { forms, faults } = this;
    if (!forms.allows(entity, kind)) {
      faults.fault(path, `This ${typeNameOf(forms.model, entity)} is read-only.`);
      return noChanges(entity, path);
    }
    const slots = forms.slotsOf(entity, kind);
    const [values, pointers, edits]: [Value[], Pointer[], Edit[]] = [[], [], []];
    let version: Value | undefined;
    for (const [name, member] of input === true ? [] : faults.entries(path, input)) {
      const at = [...path, name];
      const slot = slots.get(name);
      if (!slot || slot.property.name === without) {
        faults.fault(at, 'There is no writable property of that name.');
      } else if (slot.property.kind === 'scalar' || slot.property.kind === 'embedded') {
        if (slot.property.prop.version && member === null) continue;
        const value = this.values.read({ ...slot, property: slot.property }, member, at, kind);
        if (slot.property.prop.version) version = value;
        else if (value) values.push(value);
      } else if (slot.link?.kind === 'reference') {
        const target = this.#toOne(slot.link, member, at);
        if (target !== undefined) pointers.push({ link: slot.link, path: at, target });
      } else {
        edits.push(...this.#edit(slot.link as Link, member, at));
      }
    }
    return { entity, path, names: namesOf(slots), values, pointers, edits, version };
  }

  /** Null unlinks, and undefined leaves the relation as it is. */
  #toOne(link: Link, input: unknown, path: InputPath): Target | null | undefined {
    if (input === null)
      return link.verbs.has('disconnect') ? null : void this.faults.fault(path, 'This cannot be null.');
    if (isInstance(unwrap(input))) return { ref: this.#linked(link, input, path) };
    const [[verb, value] = [], ...others] = this.#verbs(link, input, path);
    if (!verb || others.length > 0)
      return void this.faults.fault(path, `Give exactly one of ${[...link.verbs].join(', ')}.`);
    if (verb === 'disconnect') return value ? null : undefined;
    return this.#target(link, verb, value, [...path, verb]);
  }

  #edit(link: Link, input: unknown, path: InputPath): Edit[] {
    const none = { link, path, replaces: true, set: [], disconnect: [], delete: [], update: [], add: [] };
    if (link.relation.kind === 'one') {
      const target = this.#toOne(link, input, path);
      return target === undefined ? [] : [{ ...none, add: target ? [target] : [] }];
    }
    if (input === null) {
      this.faults.fault(path, 'This cannot be null. Use set with an empty list to unlink every row.');
      return [];
    }
    const lists = new Map(this.#verbs(link, Array.isArray(input) ? { set: input } : input, path));
    const each = <Item>(verb: Verb, read: (item: unknown, at: InputPath) => Item): Item[] =>
      this.faults
        .items([...path, verb], lists.get(verb) ?? [])
        .map((item, index) => read(item, [...path, verb, index]));
    const member = (item: unknown, at: InputPath): Ref => this.keys.read(rangeOf(link), item, at);
    const edit: Edit = {
      ...none,
      replaces: lists.has('set'),
      set: each('set', (item, at) => this.#linked(link, item, at)),
      disconnect: each('disconnect', member),
      delete: each('delete', member),
      update: each('update', (item, at) => ({
        ref: member((item as InputObject).by, [...at, 'by']),
        changesFor: this.update((item as InputObject).input, [...at, 'input']),
      })),
      add: (['connect', 'connectOrCreate', 'create'] as const).flatMap((verb) =>
        each(verb, (item, at) => this.#target(link, verb, item, at)),
      ),
    };
    return lists.size > 0 ? [edit] : [];
  }

  /** Null for a verb means absent, as it does for a list's arguments. */
  #verbs(link: Link, input: unknown, path: InputPath): [Verb, unknown][] {
    return this.faults.entries(path, input).filter((entry): entry is [Verb, unknown] => {
      if (link.verbs.has(entry[0] as Verb)) return entry[1] !== null;
      this.faults.fault([...path, entry[0]], `This relation takes ${[...link.verbs].join(', ')}.`);
      return false;
    });
  }

  #target(link: Link, verb: Verb, input: unknown, path: InputPath): Target {
    const create = (value: unknown, at: InputPath): Changes | undefined =>
      this.creation(link.creatable, link.isChoice, value, at, link.kind === 'back' ? link.backName : undefined);
    if (verb === 'connect') return { ref: this.#linked(link, input, path) };
    if (verb === 'create') return { creation: create(input, path) };
    const { by, create: fallback } = input as InputObject;
    return { ref: this.#linked(link, by, [...path, 'by']), creation: create(fallback, [...path, 'create']) };
  }

  #linked(link: Link, input: unknown, path: InputPath): Ref {
    const ref = this.keys.read(rangeOf(link), input, path);
    this.onRef(ref);
    return ref;
  }
}
