import {
  type DocumentNode,
  execute,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  OperationTypeNode,
  visit,
} from 'graphql';
import { CodedError } from '../errors/coded-error.js';
import { remember } from '../model/maps.js';
import type { Fragments } from '../plan/plan.js';
import { planOf } from '../plan/plans.js';
import type { Scope } from '../request/scope.js';
import { inOneTransaction } from '../write/transaction.js';
import { Execution } from './execution.js';

export interface OperationRequest {
  readonly document: DocumentNode;
  readonly operationName?: string | null;
  readonly variables?: Readonly<Record<string, unknown>> | null;
  /** Has graphql-js run it, for plugins that watch each field resolve. The result is the same. */
  readonly fieldByField?: boolean;
  /** A subscription's event. */
  readonly rootValue?: unknown;
}

interface Outline {
  readonly fragments: Fragments;
  /** Introspection is left to graphql-js. */
  readonly introspects: boolean;
}

const outlines = new WeakMap<DocumentNode, Outline>();

export function outlineOf(document: DocumentNode): Outline {
  return remember(outlines, document, readOutline);
}

function readOutline(document: DocumentNode): Outline {
  const fragments = Object.create(null) as Fragments;
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  }
  let introspects = false;
  visit(document, {
    Field({ name }) {
      introspects ||= name.value === '__schema' || name.value === '__type';
    },
  });
  return { fragments, introspects };
}

/** What ends a whole operation, and not one field of it: a limit that is reached, or a faulty `@skip`. */
function ended(error: unknown): ExecutionResult {
  if (error instanceof CodedError || error instanceof GraphQLError) return { errors: [error], data: null };
  throw error;
}

export function executeOperation(
  schema: GraphQLSchema,
  scope: Scope,
  request: OperationRequest,
): ExecutionResult | Promise<ExecutionResult> {
  const { document, operationName, variables, rootValue } = request;
  const byGraphqlJs = (): ExecutionResult | Promise<ExecutionResult> =>
    execute({ schema, document, operationName, rootValue, variableValues: variables, contextValue: scope.context });
  const operation = getOperationAST(document, operationName);
  if (!operation || !schema.getRootType(operation.operation)) return byGraphqlJs();

  // Each error prints the whole value, which is slow for a large one.
  const { coerced, errors } = getVariableValues(schema, operation.variableDefinitions ?? [], variables ?? {}, {
    maxErrors: 1,
  });
  if (errors) return { errors };
  const { fragments, introspects } = outlineOf(document);
  const run = async (): Promise<ExecutionResult> =>
    introspects || request.fieldByField
      ? byGraphqlJs()
      : new Execution(planOf(schema, operation, fragments, coerced), scope, coerced, rootValue).run().catch(ended);
  return operation.operation === OperationTypeNode.MUTATION ? inOneTransaction(scope, run) : run();
}
