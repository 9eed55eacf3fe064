import type { EntityMetadata } from '@mikro-orm/core';
import type * as ClassValidator from 'class-validator';
import { remember } from '../model/maps.js';
import { publicName } from '../model/orm-metadata.js';
import type { WriteFaults } from './faults.js';
import type { Filled } from './intent.js';

/** What the database or a hook fills in later is still undefined. */
const OPTIONS = {
  skipUndefinedProperties: true,
  forbidUnknownValues: false,
  validationError: { target: false, value: false },
};

let library: Promise<typeof ClassValidator> | undefined;

const hasRules = new WeakMap<object, boolean>();

/** Its decorators register in a global, so without that no class has a rule, and it need not be installed. */
function classValidator(): Promise<typeof ClassValidator> | undefined {
  return 'classValidatorMetadataStorage' in globalThis ? (library ??= import('class-validator')) : undefined;
}

async function validateOne({ validate }: typeof ClassValidator, filled: Filled, faults: WriteFaults): Promise<void> {
  const { instance, path, names, update } = filled;
  let earlier: ClassValidator.ValidationError[] | undefined;
  for (const { property, constraints = {} } of await validate(instance, OPTIONS)) {
    const prop = (instance as { __meta?: EntityMetadata }).__meta?.properties[property];
    const member = prop ? publicName(prop) : property;
    const name = names.get(member);
    const at = name ? [...path, name] : path;
    if (name && faults.has(at)) continue;
    for (const [rule, message] of Object.entries(constraints)) {
      if (update && !update.given.includes(member)) {
        // A value that broke a rule before this update must not block it. A rule over two properties still can.
        earlier ??= await validate(update.before, OPTIONS).catch(() => []);
        if (earlier.some((error) => error.property === property && error.constraints?.[rule])) continue;
      }
      if (!name) faults.fault(at, message.includes(property) ? 'These values are not valid together.' : message);
      else faults.fault(at, message.startsWith(`${property} `) ? name + message.slice(property.length) : message);
    }
  }
}

/** Applies class-validator's rules. Each embeddable is checked by itself, so it needs no `@ValidateNested`. */
export async function validateAll(filled: readonly Filled[], faults: WriteFaults): Promise<void> {
  const validator = await classValidator();
  if (!validator) return;
  for (const one of filled) {
    const target = one.instance.constructor;
    const isRuled = (): boolean =>
      validator.getMetadataStorage().getTargetValidationMetadatas(target, '', false, false).length > 0;
    if (remember(hasRules, target, isRuled)) await validateOne(validator, one, faults);
  }
}
