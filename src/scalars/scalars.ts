import {
  GraphQLError,
  type GraphQLNamedType,
  GraphQLScalarType,
  isScalarType,
  isSpecifiedScalarType,
  Kind,
  valueFromASTUntyped,
  type ValueNode,
} from 'graphql';
import { messageOf } from '../errors/thrown.js';
import { instantOf, parseDay, parseInstant, parseTime } from './dates.js';
import { parseBigInt, parseBytes, parseDecimal, parseUuid } from './parse-values.js';

interface ScalarDefinition {
  readonly name: string;
  readonly description: string;
  readonly parse: (value: unknown) => unknown;
  readonly serialize?: (value: unknown) => unknown;
}

function defineScalar({ name, description, parse, serialize = parse }: ScalarDefinition): GraphQLScalarType {
  const parseAt = (value: unknown, node?: ValueNode): unknown => {
    try {
      return parse(value);
    } catch (error) {
      throw new GraphQLError(messageOf(error), { nodes: node, extensions: { code: 'BAD_USER_INPUT' } });
    }
  };
  return new GraphQLScalarType({
    name,
    description,
    serialize,
    parseValue: (value) => parseAt(value),
    // A number literal is read as text, which keeps every digit.
    parseLiteral: (node, variables) =>
      parseAt(
        node.kind === Kind.INT || node.kind === Kind.FLOAT ? node.value : valueFromASTUntyped(node, variables),
        node,
      ),
  });
}

export const GraphQLBigInt = defineScalar({
  name: 'BigInt',
  description: 'An integer that may exceed 32 bits. It travels as a string, so every digit is kept.',
  parse: parseBigInt,
  serialize: (value) => String(typeof value === 'bigint' ? value : BigInt(parseDecimal(value))),
});

export const GraphQLDecimal = defineScalar({
  name: 'Decimal',
  description: 'An exact decimal number. It travels as a string, so every digit is kept.',
  parse: parseDecimal,
  serialize: (value) => (typeof value === 'string' ? value : parseDecimal(String(value))),
});

export const GraphQLDate = defineScalar({
  name: 'Date',
  description: 'A calendar day with no time zone, such as `2024-02-29`.',
  parse: parseDay,
  serialize: (value) => (typeof value === 'string' ? value : parseDay(value)),
});

export const GraphQLDateTime = defineScalar({
  name: 'DateTime',
  description: 'An instant in ISO 8601, such as `2024-02-29T13:05:00.000Z`. Output is in UTC; input needs an offset.',
  parse: parseInstant,
  serialize: (value) => (typeof value === 'string' ? value : instantOf(value)),
});

export const GraphQLTime = defineScalar({
  name: 'Time',
  description: 'A time of day with no time zone, such as `13:05:00`.',
  parse: parseTime,
});

export const GraphQLUUID = defineScalar({
  name: 'UUID',
  description: 'A universally unique identifier, in hexadecimal groups with hyphens.',
  parse: parseUuid,
});

export const GraphQLBytes = defineScalar({
  name: 'Bytes',
  description: 'Binary data, in base64.',
  parse: parseBytes,
  serialize: (value) => parseBytes(value).toString('base64'),
});

export const GraphQLJSON = new GraphQLScalarType({ name: 'JSON', description: 'Any JSON value.' });

const byName = new Map(
  [
    GraphQLBigInt,
    GraphQLDecimal,
    GraphQLDate,
    GraphQLDateTime,
    GraphQLTime,
    GraphQLUUID,
    GraphQLBytes,
    GraphQLJSON,
  ].map((scalar) => [scalar.name, scalar]),
);

/** Whether a type is a scalar of the user's or of another library, whose `serialize` we know nothing of. */
export function isForeignScalar(type: GraphQLNamedType): boolean {
  return isScalarType(type) && !isSpecifiedScalarType(type) && byName.get(type.name) !== type;
}

/** Ours, in place of another library's scalar of the same name: a schema can hold only one. */
export function ownScalar(scalar: GraphQLScalarType): GraphQLScalarType {
  return byName.get(scalar.name) ?? scalar;
}
