import { type GraphQLFieldConfigArgumentMap, GraphQLID, GraphQLList } from 'graphql';
import type { RowType } from '../model/model.js';
import { lowerFirst } from '../model/names.js';
import { Subject } from '../plan/subject.js';
import { listBehaviour } from '../read/connection.js';
import { keyBehaviour, nodeBehaviour } from '../read/lookup.js';
import type { Catalog } from './catalog.js';
import { connectionOf, listArgumentsOf } from './connection-types.js';
import { wordsOf } from './descriptions.js';
import { fieldWith, listOf, required } from './fields.js';
import { type ExposedKey, keysOf } from './keys.js';
import { nodeInterfaceOf, outputOf } from './output-types.js';
import type { RootFields } from './root-fields.js';

export const NODE_ID_ARGUMENT: GraphQLFieldConfigArgumentMap = {
  nodeId: { type: required(GraphQLID), description: "The row's `nodeId`." },
};

export function keyArgumentsOf({ parts }: ExposedKey): GraphQLFieldConfigArgumentMap {
  return Object.fromEntries(
    parts.map(({ name, type }) => [name, { type: required(type), description: `The row's \`${name}\`.` }]),
  );
}

function addTypeQueries(
  catalog: Catalog,
  root: RootFields,
  type: RowType,
  { singular, plural }: NonNullable<RowType['noun']>,
): void {
  const output = outputOf(catalog, type);
  const keys = keysOf(catalog, type);
  const describe = (by: string): string => `The ${wordsOf(singular)} with this ${by}, or null.`;
  if (!keys[0]?.isPrimary) {
    root.add(
      lowerFirst(singular),
      singular,
      fieldWith(nodeBehaviour(type.members), {
        type: output,
        args: NODE_ID_ARGUMENT,
        description: describe('`nodeId`'),
      }),
    );
  }
  for (const key of keys) {
    const config = { type: output, args: keyArgumentsOf(key), description: describe(wordsOf(key.label)) };
    root.add(
      lowerFirst(singular) + (key.isPrimary ? '' : `By${key.label}`),
      singular,
      fieldWith(keyBehaviour(type.members, key.parts), config),
    );
  }
  const list = {
    type: required(connectionOf(catalog, type, output)),
    args: listArgumentsOf(catalog, type),
    description: `Filters, sorts and pages ${wordsOf(plural)}.`,
    extensions: { cladeqlLists: type },
  };
  root.add(lowerFirst(plural), singular, fieldWith(listBehaviour(Subject.ofFields(catalog.model, type)), list));
}

export function addQueries(catalog: Catalog, root: RootFields): void {
  const { model } = catalog;
  const node = nodeInterfaceOf(catalog);
  const anyRow = nodeBehaviour(model.entities.filter((entity) => !entity.abstract));
  const nodeIds = { type: required(listOf(GraphQLID)), description: 'The `nodeId` of each row.' };
  root.add(
    'node',
    'Node',
    fieldWith(anyRow, {
      type: node,
      args: NODE_ID_ARGUMENT,
      description: 'The row of any type with this `nodeId`, or null.',
    }),
  );
  root.add(
    'nodes',
    'Node',
    fieldWith(anyRow, {
      type: required(new GraphQLList(node)),
      args: { nodeIds },
      description: 'The row for each `nodeId`, in order; null where there is none.',
    }),
  );
  for (const type of model.types) if (type.noun) addTypeQueries(catalog, root, type, type.noun);
}
