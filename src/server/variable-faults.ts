import {
  type ASTNode,
  BREAK,
  coerceInputValue,
  type DocumentNode,
  type GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  separateOperations,
  typeFromAST,
  type VariableDefinitionNode,
  visit,
} from 'graphql';
import { badInput, type CodedError, type InputFault, type InputPath } from '../errors/coded-error.js';
import type { Variables } from './documents/check-variables.js';

const maxFaults = 100;
const maxMessageLength = 300;
const enough = new Error('Enough faults were found.');

export function isVariableError(error: GraphQLError): boolean {
  return error.nodes?.[0]?.kind === Kind.VARIABLE_DEFINITION;
}

/** Where a variable is first used, from the argument down, so that its faults have the paths that the engine's have. */
function placeOf(name: string, document: DocumentNode): InputPath {
  let place: InputPath = [name];
  visit(document, {
    VariableDefinition: () => false,
    Directive: () => false,
    Variable(node, _key, parent, path, ancestors) {
      if (node.name.value !== name) return undefined;
      place = [...ancestors, parent].flatMap((holder, index): InputPath => {
        const { kind, name: key } = holder as ASTNode & { name: { value: string } };
        if (kind === Kind.ARGUMENT || kind === Kind.OBJECT_FIELD) return [key.value];
        return kind === Kind.LIST ? [path[index + 1] ?? 0] : [];
      });
      return BREAK;
    },
  });
  return place;
}

interface Subject {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly variables: Variables;
  readonly hideSuggestions: boolean;
}

function check(definition: VariableDefinitionNode, subject: Subject, report: (fault: InputFault) => void): void {
  const name = definition.variable.name.value;
  const value = Object.hasOwn(subject.variables, name) ? subject.variables[name] : undefined;
  if (value === undefined) {
    if (definition.type.kind === Kind.NON_NULL_TYPE && !definition.defaultValue) {
      report({ path: [], message: `The variable $${name} is required.` });
    }
    return;
  }
  const onError = (path: InputPath, _value: unknown, { message }: GraphQLError): void => {
    // graphql-js blames the object for a missing or unknown field; a form wants the field.
    const field = /^Field "(\w{1,100})" (?:of required type|is not defined)/.exec(message)?.[1];
    const short = message.length > maxMessageLength ? `${message.slice(0, maxMessageLength)}…` : message;
    report({ path: field ? [...path, field] : path, message: short });
  };
  const type = typeFromAST(subject.schema, definition.type) as GraphQLInputType;
  coerceInputValue(value, type, onError, subject.hideSuggestions);
}

/** graphql-js's errors hold their paths only as prose, so variables that failed are coerced again to collect them. */
export function variableFaults(subject: Subject): CodedError | undefined {
  const { document, operation } = subject;
  const used = separateOperations(document)[operation.name?.value ?? ''] ?? document;
  const faults: InputFault[] = [];
  try {
    for (const definition of operation.variableDefinitions ?? []) {
      let place: InputPath | undefined;
      check(definition, subject, ({ path, message }) => {
        place ??= placeOf(definition.variable.name.value, used);
        if (faults.push({ path: [...place, ...path], message }) === maxFaults) throw enough;
      });
    }
  } catch (error) {
    if (error !== enough) throw error;
  }
  return faults.length > 0 ? badInput(faults) : undefined;
}
