import { getNamedType, type GraphQLObjectType, type GraphQLOutputType, type GraphQLSchema, isLeafType } from 'graphql';
import { groupBy } from '../model/maps.js';
import type { Model } from '../model/model.js';

/** GraphQL compares the wrappers of two selections with one name, and their types where those are scalars. */
function responseShape(type: GraphQLOutputType): string {
  const named = getNamedType(type);
  return isLeafType(named) ? String(type) : String(type).replace(named.name, '');
}

/** Siblings may give one name different types, but GraphQL then refuses a query that selects both under that name. */
export function aliasHints(model: Model, schema: GraphQLSchema): string[] {
  const hints = model.types
    .filter((type) => type.kind !== 'object')
    .flatMap(({ members }) => {
      const objects = new Set(
        members.map((member) => schema.getType(model.objectTypeOf(member).name) as GraphQLObjectType),
      );
      const fields = [...objects].flatMap((owner) =>
        Object.values(owner.getFields()).map((field) => ({ owner, field })),
      );
      return [...groupBy(fields, ({ field }) => field.name).values()].flatMap((namesakes) => {
        const shapes = [...groupBy(namesakes, ({ field }) => responseShape(field.type)).values()];
        const named = shapes.map(
          ([first]) => `${first?.owner.name}.${first?.field.name} is ${String(first?.field.type)}`,
        );
        return shapes.length > 1
          ? [`${named.join(' and ')}, so a query that selects both needs an alias for one.`]
          : [];
      });
    });
  return [...new Set(hints)];
}
