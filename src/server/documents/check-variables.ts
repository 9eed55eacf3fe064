import { Kind, type OperationDefinitionNode } from 'graphql';
import type { Limits } from '../../config/limits.js';
import { limitExceeded } from '../../errors/coded-error.js';
import type { ValidDocument } from './documents.js';
import type { SizedPage } from './measure.js';

export type Variables = Readonly<Record<string, unknown>>;

function checkValue(value: unknown, variable: string, depth: number, limits: Limits): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  if (depth > limits.inputDepth) throw limitExceeded(`The depth of $${variable}`, 'inputDepth', limits.inputDepth);
  if (Array.isArray(value) && value.length > limits.listLength) {
    throw limitExceeded(`The length of a list in $${variable}`, 'listLength', limits.listLength);
  }
  for (const item of Array.isArray(value) ? value : Object.values(value)) checkValue(item, variable, depth + 1, limits);
}

function sizeOf(node: SizedPage['sizes'][number], operation: OperationDefinitionNode, variables: Variables): number {
  if (node.kind === Kind.INT) return Number(node.value);
  const given = variables[node.name.value];
  if (given !== undefined) return typeof given === 'number' ? given : 1;
  const definition = operation.variableDefinitions?.find(({ variable }) => variable.name.value === node.name.value);
  return definition?.defaultValue?.kind === Kind.INT ? Number(definition.defaultValue.value) : 1;
}

/** Refuses variables that are too deep or too long, and pages that are too large or multiply out too far. */
export function checkVariables(
  { operations, connections }: ValidDocument,
  operation: OperationDefinitionNode,
  variables: Variables,
  limits: Limits,
): void {
  for (const { variable } of operation.variableDefinitions ?? []) {
    checkValue(variables[variable.name.value], variable.name.value, 1, limits);
  }

  const estimate = (level: readonly SizedPage[]): number => {
    let rows = 0;
    for (const { field, sizes, inner } of level) {
      let size = 0;
      for (const node of sizes) size = Math.max(size, sizeOf(node, operation, variables));
      if (size > limits.pageSize && connections.has(field)) {
        throw limitExceeded(`A page of ${size} rows`, 'pageSize', limits.pageSize);
      }
      if (size > 0) rows += size * (1 + estimate(inner));
    }
    return rows;
  };
  const rows = estimate(operations.get(operation) ?? []);
  if (rows > limits.estimatedRows) {
    const what = `The number of rows that the page sizes multiply out to, ${rows},`;
    throw limitExceeded(what, 'estimatedRows', limits.estimatedRows);
  }
}
