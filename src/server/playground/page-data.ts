// What the server writes into its pages. The browser's code in playground/ imports these types, so they import nothing.

export interface GraphiqlData {
  readonly dev: boolean;
  /** Keeps apart the saved tabs of projects that take turns on one port. */
  readonly project: string;
  readonly examples: readonly string[];
}

export interface ModelOutline {
  readonly types: readonly TypeOutline[];
  readonly hierarchies: readonly HierarchyOutline[];
  readonly links: readonly Link[];
}

export interface TypeOutline {
  readonly name: string;
  readonly kind: 'object' | 'interface' | 'union';
  readonly description?: string | undefined;
  /** Whether it stands for a class with a table, as opposed to spanning tables. */
  readonly stored: boolean;
  /** Absent for a `@ServedAs` class, after which its table and discriminator value are usually named. */
  readonly table?: string | undefined;
  readonly discriminatorValue?: string | undefined;
  readonly fields: readonly FieldOutline[];
}

export interface FieldOutline {
  readonly name: string;
  /** As in SDL, but a connection is written as a list. */
  readonly type: string;
  /** The type that a relation leads to. */
  readonly target?: string | undefined;
  readonly inherited: boolean;
}

export interface HierarchyOutline {
  readonly inheritance: 'single-table' | 'table-per-type';
  readonly table?: string | undefined;
  readonly types: readonly string[];
}

export interface Link {
  readonly kind: 'extends' | 'implements' | 'member' | 'one' | 'many';
  readonly from: string;
  readonly to: string;
  /** A relation's field. */
  readonly field?: string;
  readonly pivot?: string | undefined;
}
