import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLFieldConfigArgumentMap,
  GraphQLInt,
  type GraphQLNamedOutputType,
  GraphQLObjectType,
  GraphQLString,
} from 'graphql';
import type { RowType } from '../model/model.js';
import type { Connection, Page } from '../read/connection.js';
import type { Row } from '../read/row.js';
import type { TypeCount } from '../read/summary.js';
import { aggregateOf } from './aggregate-types.js';
import type { Catalog } from './catalog.js';
import { listOf, required, valueField } from './fields.js';
import { orderOf } from './order-types.js';
import { whereOf } from './where-types.js';

interface Edge {
  readonly page: Page;
  readonly row: Row;
}

/** Its values are row types. */
function typeNameOf(catalog: Catalog, type: RowType): GraphQLEnumType {
  const describe = ({ name, kind }: RowType): string =>
    kind === 'object' ? `Exactly \`${name}\`.` : `Any \`${name}\`.`;
  return catalog.typeFor(type, 'TypeName', (name) => {
    const named = [...(type.kind === 'union' ? [] : [type]), ...type.subtypes];
    const values = Object.fromEntries(named.map((value) => [value.name, { value, description: describe(value) }]));
    return new GraphQLEnumType({ name, description: `The types that a \`${type.name}\` can be.`, values });
  });
}

/** The `where` and `only` arguments. */
export function filterArgumentsOf(catalog: Catalog, type: RowType): GraphQLFieldConfigArgumentMap {
  return {
    where: { type: whereOf(catalog, type), description: 'Keeps the rows that match.' },
    only: { type: listOf(typeNameOf(catalog, type)), description: 'Keeps the rows of these types.' },
  };
}

export function listArgumentsOf(catalog: Catalog, type: RowType): GraphQLFieldConfigArgumentMap {
  const order = orderOf(catalog, type);
  return {
    ...filterArgumentsOf(catalog, type),
    ...(order && {
      orderBy: { type: listOf(order), description: 'Sort keys, the main one first. The key breaks ties.' },
    }),
    first: { type: GraphQLInt, description: 'How many rows to take from the start.' },
    after: { type: GraphQLString, description: 'Keeps the rows after this cursor.' },
    last: { type: GraphQLInt, description: 'How many rows to take from the end.' },
    before: { type: GraphQLString, description: 'Keeps the rows before this cursor.' },
    offset: { type: GraphQLInt, description: 'How many rows to skip first. A cursor is faster on long lists.' },
  };
}

function pageInfoOf(catalog: Catalog): GraphQLObjectType {
  const fields = {
    hasNextPage: valueField(
      required(GraphQLBoolean),
      'Whether rows follow this page.',
      (page: Page) => page.hasNextPage,
    ),
    hasPreviousPage: valueField(
      required(GraphQLBoolean),
      'Whether rows come before this page.',
      (page: Page) => page.hasPreviousPage,
    ),
    startCursor: valueField(GraphQLString, "The first row's cursor, for `before`.", (page: Page) =>
      page.cursorOf(page.rows[0]),
    ),
    endCursor: valueField(GraphQLString, "The last row's cursor, for `after`.", (page: Page) =>
      page.cursorOf(page.rows.at(-1)),
    ),
  };
  return catalog.shared(
    'PageInfo',
    (name) => new GraphQLObjectType({ name, description: 'Where a page stands in its list.', fields }),
  );
}

function edgeOf(catalog: Catalog, type: RowType, node: GraphQLNamedOutputType): GraphQLObjectType {
  const fields = {
    cursor: valueField(required(GraphQLString), "The row's place in this order.", ({ page, row }: Edge) =>
      page.cursorOf(row),
    ),
    node: valueField(required(node), 'The row.', ({ row }: Edge) => row),
  };
  return catalog.typeFor(
    type,
    'Edge',
    (name) => new GraphQLObjectType({ name, description: `A \`${type.name}\` and its cursor.`, fields }),
  );
}

function typeCountOf(catalog: Catalog, type: RowType): GraphQLObjectType {
  const fields = {
    type: valueField(required(typeNameOf(catalog, type)), 'A concrete type.', (counted: TypeCount) => counted.type),
    count: valueField(required(GraphQLInt), 'How many rows are of it.', (counted: TypeCount) => counted.count),
  };
  const description = `How many rows in a list of \`${type.name}\` are of one type.`;
  return catalog.typeFor(type, 'TypeCount', (name) => new GraphQLObjectType({ name, description, fields }));
}

export function connectionOf(catalog: Catalog, type: RowType, node: GraphQLNamedOutputType): GraphQLObjectType {
  return catalog.typeFor(
    type,
    'Connection',
    (name) =>
      new GraphQLObjectType<unknown, unknown>({
        name,
        description: `A page of \`${type.name}\`, with counts and aggregates over the whole filtered list.`,
        fields() {
          const aggregate = aggregateOf(catalog, type);
          return {
            nodes: valueField(required(listOf(node)), "This page's rows.", ({ page }: Connection) => page?.rows),
            edges: valueField(
              required(listOf(edgeOf(catalog, type, node))),
              "This page's rows, with their cursors.",
              ({ page }: Connection) => page?.rows.map((row): Edge => ({ page, row })),
            ),
            pageInfo: valueField(
              required(pageInfoOf(catalog)),
              'For reading the next or previous page.',
              ({ page }: Connection) => page,
            ),
            totalCount: valueField(
              required(GraphQLInt),
              'How many rows match, on all pages.',
              ({ summary }: Connection) => summary?.count,
            ),
            countByType: valueField(
              required(listOf(typeCountOf(catalog, type))),
              'How many rows of each concrete type match. A type with none is left out.',
              ({ summary }: Connection) => summary?.byType,
            ),
            ...(aggregate && {
              aggregate: valueField(
                required(aggregate),
                'Aggregates over the rows that match, on all pages.',
                ({ summary }: Connection) => summary,
              ),
            }),
          };
        },
      }),
  );
}
