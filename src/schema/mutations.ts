import { GraphQLBoolean, type GraphQLFieldConfigArgumentMap, GraphQLInt, GraphQLObjectType } from 'graphql';
import type { RowType } from '../model/model.js';
import type { Entity } from '../model/storage.js';
import type { Behaviour } from '../plan/behaviour.js';
import {
  bulk,
  convertOne,
  type Creatable,
  createMany,
  createOne,
  deleteOne,
  type Keyed,
  updateOne,
  upsertOne,
} from '../write/mutations.js';
import { choicesOf } from '../write/naming.js';
import type { Catalog } from './catalog.js';
import { wordsOf } from './descriptions.js';
import { type FieldConfig, fieldWith, listOf, required, valueField } from './fields.js';
import { formsOf, keyInputOf } from './key-inputs.js';
import { keysOf } from './keys.js';
import { outputOf } from './output-types.js';
import { keyArgumentsOf, NODE_ID_ARGUMENT } from './queries.js';
import type { RootFields } from './root-fields.js';
import { choiceInputOf, conversionOf, createInputOf, updateInputOf } from './row-inputs.js';
import { describeChoice, type OptionalInput } from './value-inputs.js';
import { whereOf } from './where-types.js';

type Noun = NonNullable<RowType['noun']>;

type Add = (name: string, behaviour: Behaviour, config: Omit<FieldConfig, 'resolve'>) => void;

function batchResultOf(catalog: Catalog): GraphQLObjectType {
  const count = valueField(
    required(GraphQLInt),
    'How many rows matched, and were written.',
    (result: { count: number }) => result.count,
  );
  return catalog.shared(
    'BatchResult',
    (name) => new GraphQLObjectType({ name, description: 'What a bulk write did.', fields: { count } }),
  );
}

/** Absent when clients can create none of the type's classes. */
function creationOf(catalog: Catalog, type: RowType): (Creatable & { input: OptionalInput }) | undefined {
  const entities = type.members.filter((entity) => formsOf(catalog).allows(entity, 'create'));
  const [first] = choicesOf(catalog.model, entities).values();
  const isChoice = type.kind !== 'object';
  return (
    first && {
      entities,
      isChoice,
      input: isChoice ? choiceInputOf(catalog, type.name, entities) : createInputOf(catalog, first),
    }
  );
}

/** In `createBlog`, a concrete class with subclasses is exact. Its family has `createAnyBlog`. */
function exactTypeOf({ model }: Catalog, type: RowType): RowType {
  return type.entity && !type.entity.abstract ? model.objectTypeOf(type.entity) : type;
}

function addCreates(catalog: Catalog, add: Add, type: RowType, { singular, plural }: Noun): void {
  const creation = creationOf(catalog, type);
  if (!creation) return;
  const forms = formsOf(catalog);
  const output = outputOf(catalog, type);
  const { input } = creation;
  const isEmpty = input === GraphQLBoolean;
  add(`create${singular}`, createOne(forms, type, creation), {
    type: required(output),
    args: isEmpty
      ? {}
      : {
          input: { type: required(input), description: 'The new row, with any rows to link or create along with it.' },
        },
    description: `Creates one ${wordsOf(singular)}.`,
  });
  if (isEmpty) return;
  add(`create${plural}`, createMany(forms, type, creation), {
    type: required(listOf(output)),
    args: { input: { type: required(listOf(input)), description: 'The new rows.' } },
    description: `Creates ${wordsOf(plural)}, all or none, and returns them in the same order.`,
  });
}

function bulkArguments(
  catalog: Catalog,
  type: RowType,
  more: GraphQLFieldConfigArgumentMap = {},
): GraphQLFieldConfigArgumentMap {
  return {
    where: { type: required(whereOf(catalog, type)), description: 'Which rows.' },
    ...more,
    all: {
      type: GraphQLBoolean,
      description: 'Pass `true` to allow a filter that is empty, or lost a condition to an omitted variable.',
    },
  };
}

function addChanges(catalog: Catalog, add: Add, type: RowType, { singular, plural }: Noun): void {
  const forms = formsOf(catalog);
  const [first] = keysOf(catalog, type);
  const key = first?.isPrimary ? first : undefined;
  const keyed: Keyed = { type, key: key?.parts };
  const by = key ? keyArgumentsOf(key) : NODE_ID_ARGUMENT;
  const [one, many] = [wordsOf(singular), wordsOf(plural)];
  const [output, counted] = [
    required(outputOf(catalog, type)),
    (): FieldConfig['type'] => required(batchResultOf(catalog)),
  ];
  const allowing = (action: 'create' | 'update' | 'delete'): Entity[] =>
    type.members.filter((entity) => forms.allows(entity, action));

  const update = updateInputOf(catalog, type);
  if (update) {
    const input = { type: required(update), description: 'What to change.' };
    add(`update${singular}`, updateOne(forms, keyed), {
      type: output,
      args: { ...by, input },
      description: `Changes one ${one}.`,
    });
    add(`update${plural}`, bulk(forms, type, 'update'), {
      type: counted(),
      args: bulkArguments(catalog, type, { input }),
      description: `Makes the same changes to all ${many} that match.`,
    });
    const creation = type.entity && creationOf(catalog, exactTypeOf(catalog, type));
    if (creation) {
      const { description } = describeChoice(
        creation.input,
        'The row to create if there is none. It should have that key.',
      );
      add(`upsert${singular}`, upsertOne(forms, type, creation), {
        type: output,
        args: {
          by: { type: required(keyInputOf(catalog, type)), description: 'The key to look for.' },
          create: { type: required(creation.input), description },
          update: { ...input, description: 'What to change if there is one.' },
        },
        description: `Changes the ${one} with a key, or creates it if there is none.`,
      });
    }
  }
  const targets = allowing('update').filter((entity) => forms.allows(entity, 'create'));
  if (type.entity && type.kind === 'interface' && type.members.length > 1 && targets.length > 0) {
    add(`convert${singular}`, convertOne(forms, keyed, targets), {
      type: output,
      args: {
        ...by,
        to: { type: required(conversionOf(catalog, type, targets)), description: 'The new type, and its values.' },
      },
      description: `Changes the type of one ${one}. It keeps its key, the fields that both types have, and what refers to it.`,
    });
  }
  if (allowing('delete').length === 0) return;
  add(`delete${singular}`, deleteOne(forms, keyed), {
    type: output,
    args: by,
    description: `Deletes one ${one}, and returns it as it was.`,
  });
  add(`delete${plural}`, bulk(forms, type, 'delete'), {
    type: counted(),
    args: bulkArguments(catalog, type),
    description: `Deletes all ${many} that match.`,
  });
}

export function addMutations(catalog: Catalog, root: RootFields): void {
  for (const type of catalog.model.types) {
    const { noun } = type;
    if (!noun) continue;
    const add: Add = (name, behaviour, config) => root.add(name, noun.singular, fieldWith(behaviour, config));
    const exact = exactTypeOf(catalog, type);
    addCreates(catalog, add, exact, noun);
    if (exact !== type)
      addCreates(catalog, add, type, { singular: type.name, plural: catalog.names.pluralOf(type.name) });
    addChanges(catalog, add, type, noun);
  }
}
