import { messageOf } from '../errors/thrown.js';
import { remember } from '../model/maps.js';
import type { Entity, Relation } from '../model/storage.js';
import type { Guard } from '../request/guard.js';
import { settle } from '../request/pending.js';
import { branchesAcross } from '../sql/row-set.js';
import { WriteFaults } from './faults.js';
import { Forms } from './forms.js';
import type { Ref } from './intent.js';
import { describeMember, typeNameOf } from './naming.js';
import { KeyReader } from './read-keys.js';
import { ValueReader } from './read-values.js';
import type { Write } from './write.js';

/** A value, or the key of a row. */
type Preset = { readonly value: unknown } | { readonly ref: Ref };

const known = new WeakMap<Write, Map<Entity, Promise<ReadonlyMap<string, Preset>>>>();

export async function refuse({ scope }: Write, what: string): Promise<never> {
  throw await settle(() => (scope.guard as Guard).refusal(what));
}

/** What a rule sets is the viewer's alone. */
export async function refusePresets(write: Write, entity: Entity, names: readonly string[]): Promise<void> {
  const { guard } = write.scope;
  const presets = guard && names.length > 0 && (await settle(() => guard.presets(entity)));
  const taken = presets && names.find((name) => presets.has(name));
  if (taken) await refuse(write, `write ${describeMember(write.model, entity, taken)}`);
}

async function readPresets(write: Write, entity: Entity, guard: Guard): Promise<ReadonlyMap<string, Preset>> {
  const faults = new WriteFaults(undefined);
  const keys = new KeyReader(new Forms(write.model), faults);
  const values = new ValueReader(faults, write.scope.em.getPlatform(), true);
  const presets = new Map<string, Preset>();
  for (const [name, value] of await settle(() => guard.presets(entity))) {
    const property = entity.properties.get(name);
    if (value === undefined || value === null) {
      if (!property?.nullable) await refuse(write, `create this ${typeNameOf(write.model, entity)}`);
      presets.set(name, { value: null });
    } else if (property?.kind === 'scalar' || property?.kind === 'embedded') {
      presets.set(name, {
        value: values.read({ name, field: undefined, property }, value, [name], 'create')?.build(undefined, []),
      });
    } else {
      const range = {
        branches: branchesAcross(property as Relation),
        relation: property,
        use: 'refer',
        isTrusted: true,
      } as const;
      presets.set(name, { ref: keys.read(range, value, [name]) });
    }
  }
  try {
    faults.throwIfFaulty();
  } catch (cause) {
    throw new Error(`An access rule for ${entity.name} sets a faulty value. ${messageOf(cause)}`, { cause });
  }
  for (const preset of presets.values()) if ('ref' in preset) write.finder.expect(preset.ref);
  return presets;
}

/** The values that a new row takes from the viewer, as its instance holds them. */
export async function presetsOf(write: Write, entity: Entity): Promise<ReadonlyMap<string, unknown>> {
  const { guard } = write.scope;
  const values = new Map<string, unknown>();
  if (!guard) return values;
  const presets = remember(
    remember(known, write, () => new Map<Entity, Promise<ReadonlyMap<string, Preset>>>()),
    entity,
    () => readPresets(write, entity, guard),
  );
  for (const [name, preset] of await presets) {
    const value = 'ref' in preset ? (await write.finder.find([preset.ref]))[0]?.instance : preset.value;
    if (value === undefined) await refuse(write, `create this ${typeNameOf(write.model, entity)}`);
    values.set(name, value);
  }
  return values;
}
