import { type DocumentNode, type FieldNode, type GraphQLSchema, TypeInfo, visit, visitWithTypeInfo } from 'graphql';

const pagingArguments = ['first', 'after', 'last', 'before', 'offset'];

/** The fields that take our paging arguments. A custom field's `first` is its own business. */
export function findConnections(schema: GraphQLSchema, document: DocumentNode): Set<FieldNode> {
  const types = new TypeInfo(schema);
  const connections = new Set<FieldNode>();
  const Field = (node: FieldNode): void => {
    const declared = types.getFieldDef()?.args ?? [];
    if (pagingArguments.every((name) => declared.some((argument) => argument.name === name))) connections.add(node);
  };
  visit(document, visitWithTypeInfo(types, { Field }));
  return connections;
}
