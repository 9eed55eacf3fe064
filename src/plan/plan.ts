import {
  type FieldNode,
  type FragmentDefinitionNode,
  getArgumentValues,
  getNamedType,
  type GraphQLCompositeType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
  isCompositeType,
  Kind,
  type OperationDefinitionNode,
  TypeNameMetaFieldDef,
  type ValueNode,
} from 'graphql';
import { collectFields, collectSubfields } from 'graphql/execution/collectFields.js';
import { remember } from '../model/maps.js';
import { type Behaviour, behaviourOf, type Call } from './behaviour.js';
import type { InputObject } from './input-reader.js';
import { type Pruned, pruneOmitted } from './omitted.js';

export type Fragments = Record<string, FragmentDefinitionNode>;

/** A response key and all that is known of it before a request's variables are. */
export interface PlannedField {
  readonly key: string;
  readonly nodes: readonly [FieldNode, ...FieldNode[]];
  readonly definition: GraphQLField<unknown, unknown>;
  /** Absent for `__typename`. */
  readonly behaviour: Behaviour | undefined;
  /** Absent for a scalar. */
  readonly selection: Selection | undefined;
  readonly usesVariables: boolean;
  /** For whatever its behaviour can reuse between requests. */
  readonly cache: Map<unknown, unknown>;
}

/** What is selected beneath a field, for each object type that its value may turn out to be. */
export class Selection {
  /** Set when several planned fields lead to it, as when each table answers an interface's relation in its own way. */
  isShared = false;
  readonly #fields = new Map<GraphQLObjectType, readonly PlannedField[]>();

  constructor(
    readonly plan: Plan,
    readonly type: GraphQLCompositeType,
    private readonly collect: (type: GraphQLObjectType) => Map<string, readonly FieldNode[]>,
  ) {}

  fieldsOf(type: GraphQLObjectType): readonly PlannedField[] {
    return remember(this.#fields, type, () =>
      [...this.collect(type).values()].map((nodes) => this.plan.field(type, nodes)),
    );
  }

  /** For a selection on an object type. */
  get fields(): readonly PlannedField[] {
    return this.fieldsOf(this.type as GraphQLObjectType);
  }

  /** Those of one name, under any alias. */
  named(name: string): PlannedField[] {
    return this.fields.filter(({ definition }) => definition.name === name);
  }
}

function hasVariable(node: ValueNode): boolean {
  if (node.kind === Kind.LIST) return node.values.some(hasVariable);
  return node.kind === Kind.OBJECT ? node.fields.some(({ value }) => hasVariable(value)) : node.kind === Kind.VARIABLE;
}

/** An operation with its fragments, `@skip` and `@include` worked out. It grows as types are met. */
export class Plan {
  readonly root: Selection;
  readonly #ids = new Map<unknown, number>();
  readonly #fields = new Map<string, PlannedField>();
  readonly #selections = new Map<string, Selection>();

  /** `switches` are the variables that `@skip` and `@include` use. */
  constructor(
    readonly schema: GraphQLSchema,
    readonly operation: OperationDefinitionNode,
    readonly fragments: Fragments,
    private readonly switches: InputObject,
  ) {
    const type = schema.getRootType(operation.operation) as GraphQLObjectType;
    this.root = new Selection(this, type, () =>
      collectFields(schema, fragments, switches, type, operation.selectionSet),
    );
  }

  /** Types that inherit a field get the same planned field, so their rows are loaded together. */
  field(parent: GraphQLObjectType, nodes: readonly FieldNode[]): PlannedField {
    const [node] = nodes as [FieldNode];
    const definition = parent.getFields()[node.name.value] ?? TypeNameMetaFieldDef;
    const behaviour = behaviourOf(definition);
    const ids = [behaviour, ...nodes].map((part) => remember(this.#ids, part, () => this.#ids.size));
    return remember(this.#fields, `${ids.join()} ${String(definition.type)}`, () => {
      const type = getNamedType(definition.type);
      return {
        key: (node.alias ?? node.name).value,
        nodes: [node, ...nodes.slice(1)],
        definition,
        behaviour,
        selection: isCompositeType(type)
          ? this.#selection(`${ids.slice(1).join()} ${type.name}`, type, nodes)
          : undefined,
        usesVariables: !!node.arguments?.some(({ value }) => hasVariable(value)),
        cache: new Map(),
      };
    });
  }

  #selection(id: string, type: GraphQLCompositeType, nodes: readonly FieldNode[]): Selection {
    const known = this.#selections.get(id);
    if (known) known.isShared = true;
    const collect = (object: GraphQLObjectType): Map<string, readonly FieldNode[]> =>
      collectSubfields(this.schema, this.fragments, this.switches, object, nodes);
    return remember(this.#selections, id, () => new Selection(this, type, collect));
  }
}

export function argumentsOf({ field, variables, scope }: Call): Record<string, unknown> {
  if (field.usesVariables) scope.particulars++;
  return getArgumentValues(field.definition, field.nodes[0], variables);
}

/** A filter or order argument, without what omitted variables left empty. */
export function prunedArgument({ field, variables }: Call, args: InputObject, name: string): Pruned {
  if (!field.usesVariables) return { value: args[name], lost: false };
  const node = field.nodes[0].arguments?.find((argument) => argument.name.value === name);
  return pruneOmitted(node?.value, args[name], variables);
}
