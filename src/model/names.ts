import pluralize from 'pluralize';
import type { NamesConfig } from '../config/engine-config.js';
import type { Faults } from './faults.js';

const RESERVED = ['Query', 'Mutation', 'Subscription', 'String', 'Int', 'Float', 'Boolean', 'ID'];

export function isGraphqlName(name: string): boolean {
  return /^(?!__)[_A-Za-z]\w*$/.test(name);
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** `RssBlog` gives `rssBlog`, and `FAQEntry` gives `faqEntry`. */
export function lowerFirst(name: string): string {
  return name.replace(/^[A-Z]+s$|^[A-Z]+(?![a-z])|^[A-Z]/, (start) => start.toLowerCase());
}

/** Hands out GraphQL type names, each once. Users' own types claim theirs before any is generated. */
export class Names {
  readonly #owners = new Map<string, string>(RESERVED.map((name) => [name, 'GraphQL itself']));
  readonly #unused: Set<string>;

  constructor(
    private readonly config: NamesConfig,
    private readonly faults: Faults,
  ) {
    const groups = ['types', 'plurals', 'operations'] as const;
    this.#unused = new Set(
      groups.flatMap((group) => Object.keys(config[group] ?? {}).map((name) => `${group}.${name}`)),
    );
  }

  /** The name of a user's type, after `names.types`. */
  claim(name: string, owner: string = name): string {
    return this.#take(this.#setting('types', owner) ?? this.#setting('types', name) ?? name, owner);
  }

  #take(chosen: string, owner: string): string {
    const rival = this.#owners.get(chosen);
    const mend = `Rename it, for example with names: { types: { ${owner}: '…' } }.`;
    if (rival) this.faults.add(owner, `the GraphQL name ${chosen} is already taken by ${rival}.`, mend);
    else if (!isGraphqlName(chosen)) this.faults.add(owner, `${chosen} is not a valid GraphQL name.`, mend);
    this.#owners.set(chosen, owner);
    return chosen;
  }

  /** Marks a name that is not ours to change. */
  reserve(name: string, owner: string): void {
    if (!this.#owners.has(name)) this.#owners.set(name, owner);
  }

  /** `PurchaseOrder`, or `Purchase_Order` when that is taken. With no suffix the underscore comes last. */
  generate(stem: string, suffix = ''): string {
    const name = this.#owners.has(stem + suffix) ? `${stem}_${suffix}` : stem + suffix;
    // A setting that renamed a user's type has made way for this one, and is not meant for it too.
    return this.#unused.has(`types.${name}`) ? this.claim(name) : this.#take(name, name);
  }

  pluralOf(name: string): string {
    const [, head = '', word = name] = /^(.*?)([A-Z][a-z]+)$/.exec(name) ?? [];
    const plural = /[A-Z\d]$/.test(word) ? `${word}s` : pluralize.plural(word);
    return this.#setting('plurals', name) ?? (plural === word ? `${name}List` : head + plural);
  }

  /** The name of a generated root field, after `names.operations`. False when it is left out. */
  operation(name: string): string | false {
    return this.#setting('operations', name) ?? name;
  }

  /** A setting that renames nothing is a typo. */
  reportUnused(): void {
    for (const setting of this.#unused) {
      const what = setting.startsWith('operations.') ? 'generated operation' : 'type';
      this.faults.add(`names.${setting}`, `no ${what} has that name.`, 'Correct the name, or remove the entry.');
    }
  }

  #setting<Group extends keyof NamesConfig>(
    group: Group,
    name: string,
  ): Required<NamesConfig>[Group][string] | undefined {
    const settings = this.config[group];
    if (!settings || !Object.hasOwn(settings, name)) return undefined;
    this.#unused.delete(`${group}.${name}`);
    return settings[name] as Required<NamesConfig>[Group][string];
  }
}
