import { quoteName } from '../model/columns.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Column, Hierarchy, Property } from '../model/storage.js';
import type { Footprint } from '../sql/builder.js';
import { tableName } from './notices.js';

/** Stands for every table. */
export const ANY_TABLE = '*';

const ALIAS = 'cladeql_any_alias';

/** Whether SQL that a user wrote has a subquery or calls a function, either of which can read any table. */
function hidesTables(sql: string): boolean {
  const bare = sql.replaceAll(/'[^']*'|"[^"]*"/g, ' x ');
  return /\b(?:select|table)\b|\b(?!(?:in|and|or|not|any|all)\b)\w+\s*\(/i.test(bare);
}

function formulasOf(property: Property): Column[] {
  if (property.kind === 'embedded') return [...property.members.values()].flatMap(formulasOf);
  if (!property.prop?.formula) return [];
  return property.kind === 'scalar' ? [property.column] : property.routes.flatMap((route) => route.ownerColumns);
}

/** Works out the tables whose change could alter a statement's result. When in doubt it names more. */
export class Dependencies {
  /** By a pivot table's quoted name: its ends, and its own entity if it has one. A write to any may change its rows. */
  readonly #pivots = new Map<string, Set<Hierarchy>>();
  /** What `on update cascade` can carry a change from. */
  readonly #referenced = new Map<Hierarchy, Set<Hierarchy>>();
  /** Each formula that may read other tables, as the pieces of its text between aliases. */
  readonly #formulas: string[][] = [];

  constructor({ entities }: Model) {
    for (const { hierarchy, properties } of entities) {
      for (const property of properties.values()) {
        const formulas = formulasOf(property).map((column) => column.sql(() => ALIAS));
        this.#formulas.push(...formulas.filter(hidesTables).map((sql) => sql.split(ALIAS)));
        if (property.kind === 'scalar' || property.kind === 'embedded') continue;
        for (const { pivot, target } of property.routes) {
          if (property.prop?.targetKey) remember(this.#referenced, hierarchy, () => new Set()).add(target.hierarchy);
          if (!pivot) continue;
          const ends = remember(this.#pivots, quoteName(pivot.table.name), () => new Set<Hierarchy>());
          ends.add(hierarchy).add(target.hierarchy);
          for (const own of entities) if (own.table.name === pivot.table.name) ends.add(own.hierarchy);
        }
      }
    }
  }

  of(text: string, { hierarchies, foreignSql }: Footprint): string[] {
    const isOpaque =
      foreignSql.some(hidesTables) ||
      [...hierarchies].some(({ root }) => root.meta.view ?? root.meta.expression) ||
      this.#formulas.some((pieces) => pieces.every((piece) => text.includes(piece)));
    if (isOpaque) return [ANY_TABLE];
    const all = [
      ...hierarchies,
      ...[...hierarchies].flatMap((hierarchy) => [...(this.#referenced.get(hierarchy) ?? [])]),
      ...[...this.#pivots].flatMap(([name, ends]) => (text.includes(name) ? [...ends] : [])),
    ];
    return [...new Set(all)].map(({ root }) => tableName(root.table));
  }
}
