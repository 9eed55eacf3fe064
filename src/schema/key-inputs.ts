import { GraphQLID, type GraphQLInputFieldConfigMap, GraphQLInputObjectType } from 'graphql';
import type { RowType } from '../model/model.js';
import { lowerFirst } from '../model/names.js';
import type { Branch } from '../sql/row-set.js';
import { Forms, type NamedKey } from '../write/forms.js';
import { familyTypeOf } from '../write/naming.js';
import { tableMemberOf } from '../write/read-keys.js';
import type { Catalog } from './catalog.js';
import { type ExposedKey, keysOf } from './keys.js';
import { keyArgumentsOf } from './queries.js';

const NODE_ID = { type: GraphQLID, description: "The row's `nodeId`." };

function memberNameOf({ parts, label }: ExposedKey): string {
  return parts.length === 1 ? (parts[0]?.name as string) : lowerFirst(label);
}

/** What clients can write. Input types are made from it, and mutations read their inputs by it. */
export function formsOf(catalog: Catalog): Forms {
  const namedKeys = (type: RowType): NamedKey[] =>
    keysOf(catalog, type).map((key) => ({ name: memberNameOf(key), parts: key.parts }));
  return catalog.once(
    'forms',
    catalog,
    () =>
      new Forms(catalog.model, {
        keysOf: (type) => catalog.once('named keys', type, () => namedKeys(type)),
        isPreset: (entity, name) => catalog.rules.presetsOf(entity).has(name),
      }),
  );
}

/** What generated inputs are named after: `Blog`, for the family `AnyBlog`. */
export function stemOf({ noun, name }: RowType): string {
  return noun?.singular ?? name;
}

/** An input type that is made once for its name. */
export function inputType(
  catalog: Catalog,
  [stem, suffix]: readonly [string, string],
  description: string,
  fields: () => GraphQLInputFieldConfigMap,
  isOneOf = false,
): GraphQLInputObjectType {
  return catalog.once(
    'input',
    `${stem} ${suffix}`,
    () => new GraphQLInputObjectType({ name: catalog.names.generate(stem, suffix), description, fields, isOneOf }),
  );
}

/** One of the keys of a class and its subclasses. */
export function keyInputOf(catalog: Catalog, type: RowType): GraphQLInputObjectType {
  const stem = stemOf(type);
  const memberOf = (key: ExposedKey): GraphQLInputFieldConfigMap[string] => {
    const names = key.parts.map(({ name }) => `\`${name}\``).join(' and ');
    const [only] = key.parts;
    const description = `The row's ${names}.`;
    if (only && key.parts.length === 1) return { type: only.type, description };
    const composite = inputType(
      catalog,
      [stem + key.label, 'Key'],
      `The ${names} that together name one \`${stem}\`.`,
      () => keyArgumentsOf(key),
    );
    return { type: composite, description };
  };
  const fields = (): GraphQLInputFieldConfigMap => {
    const keys = keysOf(catalog, type);
    return {
      ...(!keys[0]?.isPrimary && { nodeId: NODE_ID }),
      ...Object.fromEntries(keys.map((key) => [memberNameOf(key), memberOf(key)])),
    };
  };
  return inputType(catalog, [stem, 'Key'], `Names one \`${stem}\`, by exactly one of its keys.`, fields, true);
}

/** The key of a row in any of these tables. */
export function keyInputAcross(catalog: Catalog, stem: string, branches: readonly Branch[]): GraphQLInputObjectType {
  const typeOf = ({ base }: Branch): RowType => familyTypeOf(catalog.model, base);
  if (branches.length === 1) return keyInputOf(catalog, typeOf(branches[0] as Branch));
  const fields = (): GraphQLInputFieldConfigMap => ({
    nodeId: NODE_ID,
    ...Object.fromEntries(
      branches.map((branch) => [
        tableMemberOf(formsOf(catalog), branch),
        { type: keyInputOf(catalog, typeOf(branch)), description: `A key of \`${stemOf(typeOf(branch))}\`.` },
      ]),
    ),
  });
  return inputType(
    catalog,
    [stem, 'Key'],
    'Names one row: by its `nodeId`, or by a key of its own type.',
    fields,
    true,
  );
}
