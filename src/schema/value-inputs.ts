import type { EntityMetadata } from '@mikro-orm/core';
import {
  GraphQLBoolean,
  type GraphQLInputFieldConfigMap,
  type GraphQLNullableType,
  type GraphQLInputType,
} from 'graphql';
import type { EmbeddedField, EmbeddedType, Field } from '../model/model.js';
import type { EmbeddedProperty } from '../model/storage.js';
import type { FormKind } from '../write/forms.js';
import { isRequired } from '../write/policy.js';
import { embeddedSlots, isPatchable, type ValueSlot, variantsOf } from '../write/read-values.js';
import type { Catalog } from './catalog.js';
import { describeField } from './descriptions.js';
import { listOf, required } from './fields.js';
import { inputType } from './key-inputs.js';

export type OptionalInput = GraphQLInputType & GraphQLNullableType;

export const SUFFIX = { create: 'CreateInput', update: 'UpdateInput' } as const;

/** GraphQL has no empty input type. */
export function describeChoice(type: OptionalInput, description: string): GraphQLInputFieldConfigMap[string] {
  return {
    type,
    description: type === GraphQLBoolean ? `${description} It takes no values, so pass \`true\`.` : description,
  };
}

export function inputField(
  field: Field,
  type: OptionalInput,
  isNeeded: boolean,
  description: string,
): GraphQLInputFieldConfigMap[string] {
  // What must be given cannot be deprecated.
  return isNeeded
    ? { type: required(type), description }
    : { type, description, deprecationReason: field.deprecationReason };
}

function embeddableInput(
  catalog: Catalog,
  property: EmbeddedProperty,
  meta: EntityMetadata,
  type: EmbeddedType,
  kind: FormKind,
): OptionalInput {
  const slots = embeddedSlots(property, meta, type, kind);
  if (slots.length === 0) return GraphQLBoolean;
  const description =
    kind === 'create' ? `A whole \`${type.name}\`.` : `Changes to \`${type.name}\`. What is left out stays as it is.`;
  return inputType(catalog, [type.name, SUFFIX[kind]], description, () =>
    Object.fromEntries(
      slots.map((slot) => {
        const field = slot.field as Field;
        const isNeeded = kind === 'create' && isRequired(meta, slot.property);
        return [
          slot.name,
          inputField(field, valueInputOf(catalog, slot, kind), isNeeded, describeField(type, field, slot.property)),
        ];
      }),
    ),
  );
}

function embeddedInput(
  catalog: Catalog,
  property: EmbeddedProperty,
  { type }: EmbeddedField,
  kind: FormKind,
): OptionalInput {
  const inputs = [...variantsOf(property, type)].map(([name, variant]) => ({
    name,
    typeName: variant.type?.name,
    input: embeddableInput(
      catalog,
      property,
      variant.meta,
      variant.type as EmbeddedType,
      isPatchable(property) ? kind : 'create',
    ),
  }));
  if (inputs[0] && inputs.length === 1) return inputs[0].input;
  const fields = (): GraphQLInputFieldConfigMap =>
    Object.fromEntries(
      inputs.map(({ name, typeName, input }) => [name, describeChoice(input, `A whole \`${typeName}\`.`)]),
    );
  return inputType(catalog, [type.name, SUFFIX.create], `Exactly one of the types of \`${type.name}\`.`, fields, true);
}

/** For a scalar or an embeddable. */
export function valueInputOf(catalog: Catalog, { field, property }: ValueSlot, kind: FormKind): OptionalInput {
  const shape = field as Extract<Field, { list: boolean }>;
  const item = shape.kind === 'scalar' ? shape.type : embeddedInput(catalog, property as EmbeddedProperty, shape, kind);
  return shape.list ? listOf(item) : item;
}
