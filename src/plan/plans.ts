import { type GraphQLSchema, Kind, type OperationDefinitionNode, visit } from 'graphql';
import { remember } from '../model/maps.js';
import type { InputObject } from './input-reader.js';
import { type Fragments, Plan } from './plan.js';

interface Variants {
  readonly switches: readonly string[];
  readonly plans: Map<string, Plan>;
}

/** An operation with many switches has too many combinations to keep them all. */
const MAX_VARIANTS = 16;

const bySchema = new WeakMap<GraphQLSchema, WeakMap<OperationDefinitionNode, Variants>>();

function switchesIn(operation: OperationDefinitionNode, fragments: Fragments): string[] {
  const names = new Set<string>();
  for (const definition of [operation, ...Object.values(fragments)]) {
    visit(definition, {
      Directive({ name, arguments: [condition] = [] }) {
        const isSwitch = name.value === 'skip' || name.value === 'include';
        if (isSwitch && condition?.value.kind === Kind.VARIABLE) names.add(condition.value.name.value);
      },
    });
  }
  return [...names];
}

/** Plans live as long as their document, which the server's bounded cache decides. */
export function planOf(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  fragments: Fragments,
  variables: InputObject,
): Plan {
  const operations = remember(bySchema, schema, () => new WeakMap<OperationDefinitionNode, Variants>());
  const { switches, plans } = remember(operations, operation, () => ({
    switches: switchesIn(operation, fragments),
    plans: new Map<string, Plan>(),
  }));
  return remember(plans, switches.map((name) => String(variables[name])).join(), () => {
    if (plans.size >= MAX_VARIANTS) plans.clear();
    return new Plan(schema, operation, fragments, Object.fromEntries(switches.map((name) => [name, variables[name]])));
  });
}
