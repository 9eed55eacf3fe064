import { GraphQLEnumType, GraphQLID, GraphQLObjectType } from 'graphql';
import type { ChangeKind } from '../live/backlog.js';
import type { ChangeEvent } from '../live/watch.js';
import type { RowType } from '../model/model.js';
import { lowerFirst } from '../model/names.js';
import type { BatchBehaviour } from '../plan/behaviour.js';
import { lookUp, selectedBy } from '../read/lookup.js';
import type { Catalog } from './catalog.js';
import { filterArgumentsOf } from './connection-types.js';
import { wordsOf } from './descriptions.js';
import { fieldWith, required, valueField } from './fields.js';
import { outputOf } from './output-types.js';
import type { RootFields } from './root-fields.js';

const KINDS: Record<ChangeKind, string> = {
  created: 'The row is new.',
  updated: 'Its values, or its many-to-many links, changed.',
  converted: 'Its type changed.',
  deleted: 'It is gone.',
};

function changeKindOf(catalog: Catalog): GraphQLEnumType {
  const values = Object.fromEntries(
    Object.entries(KINDS).map(([value, description]) => [value.toUpperCase(), { value, description }]),
  );
  return catalog.shared(
    'ChangeKind',
    (name) => new GraphQLEnumType({ name, description: 'What a transaction did to a row.', values }),
  );
}

function changeOf(catalog: Catalog, type: RowType): GraphQLObjectType {
  const node: BatchBehaviour<ChangeEvent> = {
    load(events, call) {
      const identities = events.map(({ identity }) => identity);
      return lookUp(call.scope, type.members, identities, selectedBy(call));
    },
  };
  const fields = {
    kind: valueField(required(changeKindOf(catalog)), 'What happened.', (event: ChangeEvent) => event.kind),
    nodeId: valueField(required(GraphQLID), "The row's `nodeId`.", (event: ChangeEvent) => event.nodeId),
    node: fieldWith(node, {
      type: outputOf(catalog, type),
      description: 'The row as it is now. Null when it is deleted, or no longer matches the subscription.',
    }),
  };
  const description = `A committed change to one \`${type.name}\`.`;
  return catalog.typeFor(type, 'Change', (name) => new GraphQLObjectType({ name, description, fields }));
}

/** graphql-js keeps one context for a whole subscription, and with it the rules and the viewer of its first moment. */
function refuseGraphqlJs(): never {
  throw new Error('Each event needs a context of its own: serve this with app.attach() or app.subscribe().');
}

export function addSubscriptions(catalog: Catalog, root: RootFields): void {
  if (!catalog.environment.config.changeEvents) return;
  for (const type of catalog.model.types) {
    const { noun } = type;
    if (!noun) continue;
    const config = {
      type: required(changeOf(catalog, type)),
      args: filterArgumentsOf(catalog, type),
      description: `Tells of ${wordsOf(noun.plural)} as they are created, changed and deleted.`,
      subscribe: refuseGraphqlJs,
      extensions: { cladeqlWatches: type },
    };
    root.add(
      `${lowerFirst(noun.singular)}Changed`,
      noun.singular,
      fieldWith({ value: (event: ChangeEvent) => event }, config),
    );
  }
}
