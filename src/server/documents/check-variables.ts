import { Kind, type OperationDefinitionNode } from 'graphql';
import type { Limits } from '../../config/limits.js';
import { limitExceeded } from '../../errors/coded-error.js';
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

/** Refuses variables that are too deep or too long, or that make the operation's pages multiply out too far. */
export function checkVariables(
  operation: OperationDefinitionNode,
  pages: readonly SizedPage[],
  variables: Variables,
  limits: Limits,
): void {
  for (const { variable } of operation.variableDefinitions ?? []) {
    checkValue(variables[variable.name.value], variable.name.value, 1, limits);
  }

  const estimate = (level: readonly SizedPage[]): number => {
    let rows = 0;
    for (const { sizes, inner } of level) {
      let size = 0;
      for (const node of sizes) size = Math.max(size, sizeOf(node, operation, variables));
      // A page that is too large by itself is left to the engine, whose error names it.
      if (size > 0) rows += Math.min(size, limits.pageSize) * (1 + estimate(inner));
    }
    return rows;
  };
  const rows = estimate(pages);
  if (rows > limits.estimatedRows) {
    const what = `The number of rows that the page sizes multiply out to, ${rows},`;
    throw limitExceeded(what, 'estimatedRows', limits.estimatedRows);
  }
}
