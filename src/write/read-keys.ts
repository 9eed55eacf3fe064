import type { InputPath } from '../errors/coded-error.js';
import { isInstance, keyOf, unwrap } from '../model/instances.js';
import { lowerFirst } from '../model/names.js';
import type { KeyPart } from '../model/storage.js';
import { decodeNodeId, type Identity, readKey } from '../plan/identity.js';
import type { InputObject } from '../plan/input-reader.js';
import type { Branch } from '../sql/row-set.js';
import type { WriteFaults } from './faults.js';
import type { Forms } from './forms.js';
import type { Range, Ref } from './intent.js';
import { typeNameOf } from './naming.js';

/** The member of a key across tables that stands for one of them. */
export function tableMemberOf({ model }: Forms, { base }: Branch): string {
  return lowerFirst(typeNameOf(model, base));
}

/** Reads the ways to name a row: a `Key` input and, in code, an instance or a raw key. */
export class KeyReader {
  constructor(
    private readonly forms: Forms,
    private readonly faults: WriteFaults,
  ) {}

  read(range: Range, given: unknown, path: InputPath): Ref {
    const input = unwrap(given);
    if (isInstance(input)) return this.#instance(range, input, path);
    const [branch, ...others] = range.branches as [Branch, ...Branch[]];
    if (typeof input !== 'object' || input === null || input instanceof Date) {
      if (others.length > 0) return this.nodeId(range, input, path);
      const { key } = branch.base.hierarchy;
      return key.length === 1
        ? this.#single(range, branch, key, input, path)
        : this.#faulty(range, path, 'This key has several parts.');
    }
    const entries = this.faults.entries(path, input);
    const [[name = '', value] = []] = entries;
    if (name === 'nodeId' && entries.length === 1) return this.nodeId(range, value, [...path, name]);
    if (others.length === 0) return this.#within(range, branch, entries, path);
    const table = range.branches.find((other) => tableMemberOf(this.forms, other) === name);
    if (table && entries.length === 1)
      return { ...this.read({ ...range, branches: [table] }, value, [...path, name]), range };
    const names = range.branches.map((other) => tableMemberOf(this.forms, other));
    return this.#faulty(range, path, `Give exactly one of nodeId, ${names.join(', ')}.`);
  }

  /** From one member or argument for each part. */
  parts(range: Range, branch: Branch, parts: readonly KeyPart[], input: InputObject, path: InputPath): Ref {
    const key = readKey(parts, input, path, this.faults);
    const isFaulty = parts.some(({ name }) => this.faults.has([...path, name]));
    const at = parts.length === 1 ? [...path, (parts[0] as KeyPart).name] : path;
    return { range, branch: isFaulty ? undefined : branch, parts, key, path: at };
  }

  nodeId(range: Range, nodeId: unknown, path: InputPath): Ref {
    return this.#identified(
      range,
      this.faults.attempt(path, () => decodeNodeId(this.forms.model, nodeId)),
      path,
    );
  }

  #within(range: Range, branch: Branch, entries: readonly [string, unknown][], path: InputPath): Ref {
    const keys = this.forms.keysOf(branch.base);
    const members = Object.fromEntries(entries);
    const flat = keys.find(
      ({ parts }) => parts.length === entries.length && parts.every(({ name }) => Object.hasOwn(members, name)),
    );
    if (flat) return this.parts(range, branch, flat.parts, members, path);
    const nested = entries.length === 1 && keys.find(({ name }) => Object.hasOwn(members, name));
    if (nested)
      return this.parts(range, branch, nested.parts, members[nested.name] as InputObject, [...path, nested.name]);
    return this.#faulty(range, path, `Give exactly one key: ${keys.map(({ name }) => name).join(' or ')}.`);
  }

  #single(range: Range, branch: Branch, parts: readonly KeyPart[], value: unknown, path: InputPath): Ref {
    const text = this.faults.attempt(path, () => (parts[0] as KeyPart).value.write(value));
    return { range, branch: text === undefined ? undefined : branch, parts, key: [text ?? null], path };
  }

  #instance(range: Range, instance: object, path: InputPath): Ref {
    const entity = this.forms.model.entityOf(instance);
    const key = entity && keyOf(entity, instance);
    if (!entity || !key) return this.#faulty(range, path, 'This entity has not been saved.');
    return this.#identified(range, { hierarchy: entity.hierarchy, key }, path);
  }

  #identified(range: Range, identity: Identity | undefined, path: InputPath): Ref {
    const branch = range.branches.find(({ base }) => base.hierarchy === identity?.hierarchy);
    return { range, branch, parts: identity?.hierarchy.key ?? [], key: identity?.key ?? [], path };
  }

  #faulty(range: Range, path: InputPath, message: string): Ref {
    this.faults.fault(path, message);
    return this.#identified(range, undefined, path);
  }
}
