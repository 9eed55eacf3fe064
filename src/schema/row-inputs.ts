import { GraphQLBoolean, type GraphQLInputFieldConfigMap, type GraphQLInputObjectType } from 'graphql';
import type { Field, RelationField, RowType } from '../model/model.js';
import { upperFirst } from '../model/names.js';
import type { Entity } from '../model/storage.js';
import type { FormKind, Slot } from '../write/forms.js';
import { choicesOf } from '../write/naming.js';
import { isRequired } from '../write/policy.js';
import type { ValueSlot } from '../write/read-values.js';
import type { Catalog } from './catalog.js';
import { describeField, wordsOf } from './descriptions.js';
import { formsOf, inputType, stemOf } from './key-inputs.js';
import { linkInputOf } from './link-inputs.js';
import { describeChoice, inputField, type OptionalInput, SUFFIX, valueInputOf } from './value-inputs.js';

function slotInputOf(catalog: Catalog, entity: Entity, slot: Slot, kind: FormKind): OptionalInput {
  return catalog.once('slot', slot, () =>
    slot.link
      ? linkInputOf(catalog, entity, slot.field as RelationField, slot.link)
      : valueInputOf(catalog, slot as ValueSlot, kind),
  );
}

function describeSlot(owner: { name: string }, { field, property }: Slot): string {
  const shape = field as Field;
  if (property.prop?.version)
    return 'The version that you read. If the row has another by now, nothing is changed and the error is `CONFLICT`.';
  if (shape.kind !== 'many') return describeField(owner, shape, property);
  return shape.description ?? `Changes to the ${wordsOf(shape.name)} of this ${wordsOf(owner.name)}.`;
}

function fieldsOf(
  catalog: Catalog,
  name: string,
  entity: Entity,
  slots: readonly Slot[],
  kind: FormKind,
  requires: boolean,
): GraphQLInputFieldConfigMap {
  return Object.fromEntries(
    slots.map((slot) => {
      const isNeeded = requires && isRequired(entity.meta, slot.property);
      return [
        slot.name,
        inputField(
          slot.field as Field,
          slotInputOf(catalog, entity, slot, kind),
          isNeeded,
          describeSlot({ name }, slot),
        ),
      ];
    }),
  );
}

/** `without` is the reference back to the parent of a nested row. `Boolean` stands for an input with no fields. */
export function createInputOf(catalog: Catalog, entity: Entity, without?: string): OptionalInput {
  const all = [...formsOf(catalog).slotsOf(entity, 'create').values()];
  const back = all.find(({ property }) => property.name === without);
  const slots = all.filter((slot) => slot !== back);
  if (slots.length === 0) return GraphQLBoolean;
  const { name } = catalog.model.objectTypeOf(entity);
  const stem = back ? `${name}Without${upperFirst(back.name)}` : name;
  const description = back
    ? `A new \`${name}\`, whose \`${back.name}\` is the row that it is created in.`
    : `A new \`${name}\`.`;
  return inputType(catalog, [stem, SUFFIX.create], description, () =>
    fieldsOf(catalog, name, entity, slots, 'create', true),
  );
}

function choiceFields(
  catalog: Catalog,
  entities: readonly Entity[],
  verb: string,
  inputOf: (entity: Entity) => OptionalInput,
): GraphQLInputFieldConfigMap {
  const { model } = catalog;
  return Object.fromEntries(
    [...choicesOf(model, entities)].map(([name, entity]) => [
      name,
      describeChoice(inputOf(entity), `${verb} \`${model.objectTypeOf(entity).name}\`.`),
    ]),
  );
}

export function choiceInputOf(
  catalog: Catalog,
  stem: string,
  entities: readonly Entity[],
  without?: string,
): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap =>
    choiceFields(catalog, entities, 'A new', (entity) => createInputOf(catalog, entity, without));
  return inputType(catalog, [stem, SUFFIX.create], 'A new row of exactly one of these types.', fields, true);
}

/** The fields that every class of the type takes in the same way. Absent when there is none to change. */
export function updateInputOf(catalog: Catalog, type: RowType): GraphQLInputObjectType | undefined {
  return catalog.once('update input', type, () => {
    const forms = formsOf(catalog);
    const [first, ...others] = type.members.filter((entity) => forms.allows(entity, 'update'));
    if (!first) return undefined;
    const isShared = (slot: Slot): boolean =>
      others.every((entity) => {
        const other = forms.slotsOf(entity, 'update').get(slot.name);
        return (
          other &&
          String(slotInputOf(catalog, entity, other, 'update')) === String(slotInputOf(catalog, first, slot, 'update'))
        );
      });
    const slots = [...forms.slotsOf(first, 'update').values()].filter(
      (slot) => type.fields.has(slot.name) && isShared(slot),
    );
    if (slots.every(({ property }) => property.prop?.version)) return undefined;
    const stem = stemOf(type);
    const description = `Changes to a \`${stem}\`. A field that is left out stays as it is, and null clears it.`;
    return inputType(catalog, [stem, SUFFIX.update], description, () =>
      fieldsOf(catalog, stem, first, slots, 'update', false),
    );
  });
}

/** Which fields are required depends on the type that the row has now, so that is checked when it runs. */
function conversionInputOf(catalog: Catalog, entity: Entity): OptionalInput {
  const slots = [...formsOf(catalog).slotsOf(entity, 'create').values()].filter(
    ({ property }) => !property.prop?.primary,
  );
  const { name } = catalog.model.objectTypeOf(entity);
  const description = `Values for a row that becomes a \`${name}\`: those that it requires and the row lacks, and any others to change.`;
  const fields = (): GraphQLInputFieldConfigMap => fieldsOf(catalog, name, entity, slots, 'create', false);
  return slots.length > 0 ? inputType(catalog, [name, 'ConversionInput'], description, fields) : GraphQLBoolean;
}

export function conversionOf(catalog: Catalog, type: RowType, targets: readonly Entity[]): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap =>
    choiceFields(catalog, targets, 'It becomes a', (entity) => conversionInputOf(catalog, entity));
  return inputType(
    catalog,
    [stemOf(type), 'Conversion'],
    `Exactly one type for a \`${stemOf(type)}\` to become.`,
    fields,
    true,
  );
}
