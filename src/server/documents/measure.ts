import {
  type ArgumentNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type IntValueNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  type ValueNode,
  type VariableNode,
} from 'graphql';
import type { Limits } from '../../config/limits.js';
import { limitExceeded } from '../../errors/coded-error.js';
import { maxNesting, tooDeep } from './scan.js';

/** A field with an explicit `first` or `last`, and those inside it. */
export interface SizedPage {
  readonly field: FieldNode;
  readonly sizes: readonly (IntValueNode | VariableNode)[];
  readonly inner: readonly SizedPage[];
}

/** What a selection comes to with its fragments expanded. */
interface Measure {
  size: number;
  depth: number;
  nesting: number;
  aliases: number;
  pages: readonly SizedPage[];
}

const nothing: Readonly<Measure> = { size: 0, depth: 0, nesting: 0, aliases: 0, pages: [] };

/** An alias inside introspection can repeat the whole schema, and costs no SQL that other limits would count. */
const introspectionAliasWeight = 20;

/** Measures each fragment once, so that a document which expands exponentially costs only its length. */
class Measurer {
  readonly #fragments = new Map<string, FragmentDefinitionNode>();
  readonly #measured = new Map<FragmentDefinitionNode, Measure>();

  constructor(
    document: DocumentNode,
    private readonly limits: Limits,
  ) {
    for (const definition of document.definitions) {
      if (definition.kind === Kind.FRAGMENT_DEFINITION) this.#fragments.set(definition.name.value, definition);
    }
  }

  set({ selections }: SelectionSetNode, level: number): Measure {
    if (level > maxNesting(this.limits)) throw tooDeep(this.limits);
    const total = { ...nothing };
    const pages: SizedPage[] = [];
    for (const selection of selections) {
      const part = this.#selection(selection, level + 1);
      total.size += 1 + part.size + this.#values(selection.directives?.flatMap((each) => each.arguments ?? []));
      this.checkSize(total.size);
      total.depth = Math.max(total.depth, part.depth);
      total.nesting = Math.max(total.nesting, part.nesting + 1);
      total.aliases += part.aliases;
      for (const page of part.pages) pages.push(page);
    }
    if (total.nesting > maxNesting(this.limits)) throw tooDeep(this.limits);
    return { ...total, pages };
  }

  /** An unknown or cyclic fragment counts for nothing; validation reports it. */
  fragment(definition: FragmentDefinitionNode | undefined, level: number): Measure {
    if (!definition) return nothing;
    let measure = this.#measured.get(definition);
    if (!measure) {
      this.#measured.set(definition, nothing);
      measure = this.set(definition.selectionSet, level);
      this.#measured.set(definition, measure);
    }
    return measure;
  }

  checkSize(size: number): void {
    if (size > this.limits.tokens) {
      throw limitExceeded('The size of the document with its fragments expanded', 'tokens', this.limits.tokens);
    }
  }

  value(node: ValueNode): number {
    if (node.kind === Kind.OBJECT) return node.fields.reduce((size, field) => size + this.value(field.value), 1);
    if (node.kind !== Kind.LIST) return 1;
    if (node.values.length > this.limits.listLength) {
      throw limitExceeded('The length of a list', 'listLength', this.limits.listLength);
    }
    return node.values.reduce((size, item) => size + this.value(item), 1);
  }

  #values(nodes: readonly ArgumentNode[] = []): number {
    return nodes.reduce((size, argument) => size + this.value(argument.value), 0);
  }

  #selection(node: SelectionNode, level: number): Measure {
    if (node.kind === Kind.FIELD) return this.#field(node, level);
    if (node.kind === Kind.INLINE_FRAGMENT) return this.set(node.selectionSet, level);
    return this.fragment(this.#fragments.get(node.name.value), level);
  }

  #field(node: FieldNode, level: number): Measure {
    const inner = node.selectionSet ? this.set(node.selectionSet, level) : nothing;
    const size = inner.size + this.#values(node.arguments);
    const alias = node.alias ? 1 : 0;
    const name = node.name.value;
    if (name === '__schema' || name === '__type') {
      // graphql-js bounds the depth of introspection itself.
      const own = name === '__schema' ? alias * introspectionAliasWeight : alias;
      return { ...inner, size, depth: 1, aliases: own + inner.aliases * introspectionAliasWeight };
    }
    const sizes = (node.arguments ?? []).flatMap(({ name: { value: argument }, value }) =>
      (argument === 'first' || argument === 'last') && (value.kind === Kind.INT || value.kind === Kind.VARIABLE)
        ? [value]
        : [],
    );
    const pages = sizes.length > 0 ? [{ field: node, sizes, inner: inner.pages }] : inner.pages;
    return { size, depth: inner.depth + 1, nesting: inner.nesting, aliases: inner.aliases + alias, pages };
  }
}

/** Refuses a document, valid or not, that exceeds a limit whatever its variables are. Gives each operation's pages. */
export function measure(document: DocumentNode, limits: Limits): Map<OperationDefinitionNode, readonly SizedPage[]> {
  const measurer = new Measurer(document, limits);
  const pagesByOperation = new Map<OperationDefinitionNode, readonly SizedPage[]>();
  let size = 0;
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) measurer.fragment(definition, 0);
    if (definition.kind !== Kind.OPERATION_DEFINITION) continue;

    const { depth, aliases, pages, size: own } = measurer.set(definition.selectionSet, 0);
    if (depth > limits.depth) throw tooDeep(limits);
    if (aliases > limits.aliases) throw limitExceeded('The number of aliases', 'aliases', limits.aliases);
    for (const { defaultValue } of definition.variableDefinitions ?? []) {
      if (defaultValue) size += measurer.value(defaultValue);
    }
    // Validation walks the fragments once for each operation, so it is their sum that costs.
    measurer.checkSize((size += own));
    pagesByOperation.set(definition, pages);
  }
  return pagesByOperation;
}
