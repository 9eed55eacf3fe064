import type { EntityMetadata, Platform } from '@mikro-orm/core';
import type { InputPath } from '../errors/coded-error.js';
import type { EmbeddedType, Field } from '../model/model.js';
import { lowerFirst } from '../model/names.js';
import { lineageOf } from '../model/orm-metadata.js';
import type { EmbeddedProperty, ScalarProperty } from '../model/storage.js';
import { assign, copyOf, type Members, memberOf, Offer, propNamed } from './construct.js';
import type { WriteFaults } from './faults.js';
import type { FormKind } from './forms.js';
import type { Filled, Leaf, Value } from './intent.js';
import { isRequired, isSettable, memberAllows, takesValues } from './policy.js';
import { readScalar } from './scalar-value.js';

export interface ValueSlot {
  readonly name: string;
  readonly field: Field | undefined;
  readonly property: ScalarProperty | EmbeddedProperty;
}

/** The members that an embeddable's input has. `type` is absent in code. */
export function embeddedSlots(
  { members }: EmbeddedProperty,
  meta: EntityMetadata,
  type: EmbeddedType | undefined,
  kind: FormKind,
): ValueSlot[] {
  const named = type
    ? [...type.fields.values()].map((field) => ({
        name: field.name,
        field,
        property: field.kind === 'custom' ? undefined : members.get(field.propertyName),
      }))
    : [...members].map(([name, property]) => ({ name, field: undefined, property }));
  return named.filter((slot): slot is ValueSlot => {
    const { property } = slot;
    const prop = property && propNamed(meta, property.name);
    if (!prop || !takesValues(meta, { ...property, prop }, kind)) return false;
    return !type || (memberAllows(lineageOf(meta.class), property.name, kind) && isSettable(meta, prop, kind));
  });
}

/** Each class that an embedded field can hold, by the name that chooses it. */
export function variantsOf(
  property: EmbeddedProperty,
  type: EmbeddedType | undefined,
): Map<string, { meta: EntityMetadata; type: EmbeddedType | undefined }> {
  const types = type && (type.variants.length > 0 ? type.variants : [type]);
  return new Map(
    property.variants.flatMap((meta) => {
      const variant = types?.find((other) => other.class === meta.class);
      return types && !variant ? [] : [[lowerFirst(variant?.name ?? meta.className), { meta, type: variant }] as const];
    }),
  );
}

/** Only a lone embeddable of a known class can be changed in part. Lists and choices are replaced. */
export function isPatchable({ list, variants }: EmbeddedProperty): boolean {
  return !list && variants.length === 1;
}

type Build = Pick<Value, 'leaves' | 'build'>;

const constant = (value: unknown, leaves: readonly Leaf[] = []): Build => ({ leaves, build: () => value });

/** Reads scalars and embeddables. */
export class ValueReader {
  constructor(
    private readonly faults: WriteFaults,
    private readonly platform: Platform,
    private readonly isCode: boolean,
  ) {}

  /** Gives nothing for a faulty value. */
  read(slot: ValueSlot, input: unknown, path: InputPath, kind: FormKind): Value | undefined {
    const { property } = slot;
    if (input === null && !property.nullable) return void this.faults.fault(path, 'This cannot be null.');
    const built = input === null ? constant(null) : this.#present(slot, input, path, kind);
    return built && { property, path, ...built };
  }

  #present({ property, field }: ValueSlot, input: unknown, path: InputPath, kind: FormKind): Build | undefined {
    if (property.kind === 'scalar') {
      const read = this.faults.attempt(path, () => readScalar(property, input, this.platform, this.isCode));
      return read && constant(read.value, [{ property, text: read.text, members: [property.name] }]);
    }
    const type = field?.kind === 'embedded' ? field.type : undefined;
    if (!property.list) return this.#embeddable(property, type, input, path, isPatchable(property) ? kind : 'create');
    const items = this.faults
      .items(path, input)
      .map((item, index) => this.#embeddable(property, type, item, [...path, index], 'create'));
    return { leaves: [], build: (_, filled) => items.map((item) => item?.build(undefined, filled)) };
  }

  #embeddable(
    property: EmbeddedProperty,
    type: EmbeddedType | undefined,
    input: unknown,
    path: InputPath,
    kind: FormKind,
  ): Build | undefined {
    if (this.isCode && property.variants.some((meta) => input instanceof meta.class)) return constant(input);
    const variants = variantsOf(property, type);
    const [only] = variants.values();
    if (only && variants.size === 1) return this.#members(property, only.meta, only.type, input, path, kind);
    const [[name, value] = [], ...others] = this.faults.entries(path, input);
    const chosen = others.length === 0 ? variants.get(name ?? '') : undefined;
    if (!chosen) return void this.faults.fault(path, `Give exactly one of ${[...variants.keys()].join(', ')}.`);
    return this.#members(property, chosen.meta, chosen.type, value, [...path, name as string], kind);
  }

  #members(
    property: EmbeddedProperty,
    meta: EntityMetadata,
    type: EmbeddedType | undefined,
    input: unknown,
    path: InputPath,
    kind: FormKind,
  ): Build {
    const { faults } = this;
    const slots = embeddedSlots(property, meta, type, kind);
    const names = new Map(slots.map((slot) => [slot.property.name, slot.name]));
    const values = (input === true ? [] : faults.entries(path, input)).flatMap(([name, member]) => {
      const slot = slots.find((other) => other.name === name);
      if (!slot) faults.fault([...path, name], 'There is no writable property of that name.');
      return (slot && this.read(slot, member, [...path, name], kind)) ?? [];
    });
    const given = values.map((value) => value.property.name);
    const fill = (instance: object, members: Iterable<readonly [string, unknown]>): object => {
      for (const [name, value] of members) {
        try {
          assign(instance, meta, name, value);
        } catch (error) {
          faults.refuse([...path, names.get(name) ?? name], error);
        }
      }
      return instance;
    };
    const create = (filled: Filled[]): object | undefined => {
      const missing = slots.filter((slot) => !given.includes(slot.property.name) && isRequired(meta, slot.property));
      for (const { name } of missing)
        if (!faults.has([...path, name])) faults.fault([...path, name], 'This is required.');
      if (missing.length > 0) return undefined;
      const offer = new Offer(
        meta,
        new Map(values.map((value) => [value.property.name, value.build(undefined, filled)])),
      );
      const instance = fill(offer.construct(), offer.left);
      const { discriminatorColumn } = meta.root;
      if (discriminatorColumn) (instance as Members)[discriminatorColumn] ??= meta.discriminatorValue;
      filled.push({ instance, path, names });
      return instance;
    };
    return {
      leaves: values.flatMap(({ leaves }) =>
        leaves.map((leaf) => ({ ...leaf, members: [property.name, ...leaf.members] })),
      ),
      build(current, filled) {
        if (kind === 'create' || typeof current !== 'object' || current === null) return create(filled);
        filled.push({ instance: current, path, names, update: { given, before: copyOf(current, meta) } });
        return fill(
          current,
          values.map((value) => [
            value.property.name,
            value.build(memberOf(current, meta, value.property.name), filled),
          ]),
        );
      },
    };
  }
}
