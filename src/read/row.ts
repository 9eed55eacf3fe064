import type { Column, Entity } from '../model/storage.js';
import type { Identity } from '../plan/identity.js';
import { type Cells, decodeEmbedded, type Key } from '../sql/query.js';
import { keyColumns } from '../sql/row-set.js';
import type { Layout, Position } from '../sql/select-rows.js';

/** A stored row as the database sent it. Most are answered from this alone, and never become an instance. */
export class Row {
  /** Set once user code has needed it, or when user code supplied it. */
  instance: object | undefined = undefined;

  constructor(
    readonly entity: Entity,
    readonly cells: Cells,
    readonly layout: Layout,
  ) {}

  text(column: Column): string | null {
    return (this.cells[this.layout.columns.get(column) as number] ?? null) as string | null;
  }

  texts(columns: readonly Column[]): Key {
    return columns.map((column) => this.text(column));
  }

  get identity(): Identity {
    return { hierarchy: this.entity.hierarchy, key: this.texts(keyColumns(this.entity)) as string[] };
  }

  get position(): Position {
    const { hierarchy } = this.entity;
    const texts = this.layout.position.map((index) => this.cells[index] as string | null);
    const count = texts.length - hierarchy.key.length;
    return { hierarchy, values: texts.slice(0, count), key: texts.slice(count) as string[] };
  }

  holds(embed: object): boolean {
    return this.layout.embeds.has(embed);
  }

  /** The result of a query that came with this row. */
  embedded(embed: object): unknown {
    const held = this.layout.embeds.get(embed);
    return held && decodeEmbedded(held.query, this.cells[held.index] ?? null);
  }

  /** A copy in which these columns hold other text. */
  with(changes: ReadonlyMap<Column, string | null>): Row {
    const cells = [...this.cells];
    const columns = new Map(this.layout.columns);
    for (const [column, text] of changes) columns.set(column, cells.push(text) - 1);
    return new Row(this.entity, cells, { ...this.layout, columns, embeds: new Map() });
  }
}
