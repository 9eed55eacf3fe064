import type { FieldOutline, HierarchyOutline, TypeOutline } from '../../src/server/playground/page-data.js';

export interface Card {
  readonly type: TypeOutline;
  readonly hierarchy: HierarchyOutline | undefined;
  readonly caption: string;
  readonly rows: readonly FieldOutline[];
  readonly width: number;
  readonly height: number;
}

export const metrics = { padding: 10, header: 42, row: 17 };

/** The diagram is set in a monospaced font, whose letters are about 0.6 of its size wide. */
export const widthOf = (text: string, size: number): number => Math.ceil(text.length * size * 0.61);

const tableCaption = (table: string | undefined): string => (table === undefined ? 'private table' : `table ${table}`);

/** Where a type's rows are, or what it is when it has no table to itself. */
function captionOf(type: TypeOutline, hierarchy: HierarchyOutline | undefined): string {
  if (!type.stored) return type.kind;
  if (hierarchy?.inheritance !== 'single-table') return tableCaption(type.table);
  return type.discriminatorValue === undefined ? type.kind : `= ${type.discriminatorValue}`;
}

export function groupCaptionOf({ inheritance, table }: HierarchyOutline): string {
  return inheritance === 'single-table' ? tableCaption(table) : 'table per type';
}

export function cardOf(type: TypeOutline, hierarchies: readonly HierarchyOutline[], withFields: boolean): Card {
  const hierarchy = hierarchies.find(({ types }) => types.includes(type.name));
  const caption = captionOf(type, hierarchy);
  const rows = withFields ? type.fields.filter(({ inherited }) => !inherited) : [];
  const widths = rows.map((row) => widthOf(`${row.name}  ${row.type}`, 12));
  const width = Math.max(widthOf(type.name, 16), widthOf(caption, 11), ...widths) + 2 * metrics.padding;
  const height = metrics.header + (rows.length > 0 ? rows.length * metrics.row + metrics.padding : 0);
  return { type, hierarchy, caption, rows, width, height };
}
