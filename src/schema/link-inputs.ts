import { GraphQLBoolean, type GraphQLInputFieldConfigMap, type GraphQLInputObjectType } from 'graphql';
import type { RelationField } from '../model/model.js';
import { upperFirst } from '../model/names.js';
import type { Entity } from '../model/storage.js';
import { type Branch, branchesAcross } from '../sql/row-set.js';
import { type Link, pivotEntityOf, type Verb } from '../write/link.js';
import { familyTypeOf, fieldNameOf, typeNameOf } from '../write/naming.js';
import type { Catalog } from './catalog.js';
import { listOf, required } from './fields.js';
import { inputType, keyInputAcross } from './key-inputs.js';
import { choiceInputOf, createInputOf, updateInputOf } from './row-inputs.js';
import { describeChoice, type OptionalInput } from './value-inputs.js';

const TO_ONE: Partial<Record<Verb, string>> = {
  disconnect: 'Pass `true` to leave it with none.',
  connect: 'Links the row with this key, which must exist.',
  connectOrCreate: 'Links the row with a key, and creates it if there is none.',
  create: 'Creates a row and links it.',
};

const TO_MANY: Record<Verb, string> = {
  set: 'Links these rows, and unlinks every other that you can see.',
  disconnect: 'Unlinks these rows. One that is not linked is ignored.',
  delete: 'Deletes these rows, which must be linked.',
  update: 'Updates these rows, which must be linked.',
  connect: 'Links these rows, which must exist. One that is linked already stays so.',
  connectOrCreate: 'Links the row with each key, and creates it if there is none.',
  create: 'Creates these rows and links them.',
};

/** Relations that put no terms of their own share the inputs of their target. Any other has its own, as `BlogPosts`. */
function namesOf(
  catalog: Catalog,
  owner: Entity,
  field: RelationField,
  { relation, backName }: Link,
): { stem: string; targets: string } {
  const { model } = catalog;
  const [branch, ...others] = branchesAcross(relation) as [Branch, ...Branch[]];
  let declarer = owner;
  while (declarer.parent?.properties.get(relation.name) === relation) declarer = declarer.parent;
  const own = typeNameOf(model, declarer) + upperFirst(field.name);
  const type = others.length > 0 ? field.target : familyTypeOf(model, branch.base);
  const targets = type.members.length === relation.targets.length ? type.name : own;
  const pivot = relation.routes[0]?.pivot;
  const isPlain = !backName && !relation.prop?.orphanRemoval && !(pivot && pivotEntityOf(model, pivot));
  return { stem: isPlain ? targets : own, targets };
}

function nestedCreateOf(catalog: Catalog, link: Link, targets: string): OptionalInput {
  const { creatable, isChoice, kind, backName } = link;
  const first = creatable[0] as Entity;
  const without = kind === 'back' ? backName : undefined;
  if (!isChoice) return createInputOf(catalog, catalog.model.objectTypeOf(first).entity as Entity, without);
  const back = without && (fieldNameOf(catalog.model, first, without) ?? 'parent');
  const isWhole = link.relation.targets.every((target) => creatable.includes(target));
  const stem =
    back || (backName && !isWhole) ? `${targets}Without${upperFirst(back ?? (backName as string))}` : targets;
  return choiceInputOf(catalog, stem, creatable, without);
}

/** The verbs that a relation takes. */
export function linkInputOf(catalog: Catalog, owner: Entity, field: RelationField, link: Link): GraphQLInputObjectType {
  const { relation, verbs, removesOrphans } = link;
  const { stem, targets } = namesOf(catalog, owner, field, link);
  const branches = branchesAcross(relation);
  const isMany = relation.kind === 'many';
  const itemOf = (verb: Verb): OptionalInput | undefined => {
    const key = keyInputAcross(catalog, targets, branches);
    const by = { type: required(key), description: 'The key to look for.' };
    if (verb === 'create') return nestedCreateOf(catalog, link, targets);
    if (verb === 'connectOrCreate') {
      return inputType(
        catalog,
        [stem, 'ConnectOrCreateInput'],
        'A key, and the row to create if it finds none.',
        () => {
          const { type, description } = describeChoice(
            nestedCreateOf(catalog, link, targets),
            'The row to create. It should have that key.',
          );
          return { by, create: { type: required(type as OptionalInput), description } };
        },
      );
    }
    if (verb !== 'update') return verb === 'disconnect' && !isMany ? GraphQLBoolean : key;
    const type = familyTypeOf(catalog.model, (branches[0] as Branch).base);
    const input = updateInputOf(catalog, type);
    const fields = (): GraphQLInputFieldConfigMap => ({
      by,
      input: { type: required(input as OptionalInput), description: 'What to change.' },
    });
    return (
      input &&
      inputType(catalog, [type.name, 'UpdateByInput'], `The key of a \`${type.name}\`, and changes to it.`, fields)
    );
  };
  const fields = (): GraphQLInputFieldConfigMap =>
    Object.fromEntries(
      [...verbs].flatMap((verb) => {
        const item = itemOf(verb);
        const orphans =
          removesOrphans && (verb === 'set' || verb === 'disconnect') ? ' A row that is unlinked is deleted.' : '';
        const text = (isMany ? TO_MANY[verb] : TO_ONE[verb]) + orphans;
        const { description } = verb === 'create' && item ? describeChoice(item, text) : { description: text };
        return item ? [[verb, { type: isMany ? listOf(item) : item, description }]] : [];
      }),
    );
  const target = `\`${field.target.name}\``;
  if (isMany)
    return inputType(
      catalog,
      [stem, 'ToManyInput'],
      `Changes to a to-many of ${target}, applied in the order listed.`,
      fields,
    );
  const suffix = verbs.has('disconnect') ? 'NullableToOneInput' : 'ToOneInput';
  return inputType(catalog, [stem, suffix], `Exactly one way to choose the ${target} of a to-one.`, fields, true);
}
