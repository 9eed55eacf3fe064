import { GraphQLID, type GraphQLLeafType } from 'graphql';
import { SCALAR_OF_KIND } from '../model/leaf-types.js';
import type { Model } from '../model/model.js';
import { jsonMemberText } from '../model/scalar-property.js';
import type { Column, EmbeddedProperty, ScalarProperty } from '../model/storage.js';
import type { ValueBehaviour } from '../plan/behaviour.js';
import { encodeNodeId, idText } from '../plan/identity.js';
import { keyColumns } from '../sql/row-set.js';
import type { Row } from './row.js';

const NEEDS_SERIALIZING = ['float', 'bytes'];

export function scalarBehaviour(property: ScalarProperty, type: GraphQLLeafType): ValueBehaviour<Row> {
  const { column, converted, list } = property;
  const { kind } = column.type;
  const isId = type === GraphQLID && !list;
  const read = isId ? (text: string) => idText({ value: property }, text) : property.read.bind(property);
  return {
    columns: () => [column],
    isSerialized:
      isId ||
      (!converted &&
        !list &&
        type === SCALAR_OF_KIND[kind] &&
        !NEEDS_SERIALIZING.includes(kind) &&
        !property.prop.formula),
    value(row) {
      const text = row.text(column);
      return text === null ? null : read(text);
    },
  };
}

export function nodeIdBehaviour(model: Model): ValueBehaviour<Row> {
  return { columns: keyColumns, isSerialized: true, value: (row) => encodeNodeId(model, row.identity) };
}

type Members = Record<string, unknown>;

function fromJson(property: EmbeddedProperty, json: unknown): unknown {
  if (json === null || json === undefined) return null;
  if (Array.isArray(json)) return json.map((item) => fromJson(property, item));
  const value: Members = {};
  for (const [name, member] of property.members) {
    const held = (json as Members)[(member.kind === 'scalar' ? member.column : (member.json as Column)).name] ?? null;
    if (member.kind === 'embedded') value[name] = fromJson(member, held);
    else
      value[name] =
        held === null
          ? null
          : member.read(
              member.column.type.kind === 'json' && !member.list ? JSON.stringify(held) : jsonMemberText(held),
            );
  }
  return value;
}

function fromColumns(property: EmbeddedProperty, row: Row): unknown {
  if (property.json) return fromJson(property, JSON.parse(row.text(property.json) ?? 'null'));
  if (property.nullable && property.columns.every((column) => row.text(column) === null)) return null;
  const value: Members = {};
  for (const [name, member] of property.members) {
    const text = member.kind === 'scalar' ? row.text(member.column) : null;
    value[name] = member.kind === 'embedded' ? fromColumns(member, row) : text === null ? null : member.read(text);
  }
  return value;
}

/** An embeddable with nothing but stored members, as a plain object. */
export function embeddedBehaviour(property: EmbeddedProperty): ValueBehaviour<Row> {
  return {
    columns: () => property.columns,
    // A row that user code made up has an instance, and no such columns.
    value: (row) =>
      property.columns.every((column) => row.layout.columns.has(column))
        ? fromColumns(property, row)
        : (row.instance as Members)[property.name],
  };
}
