import dagre from '@dagrejs/dagre';
import type { FieldOutline, Link, ModelOutline, TypeOutline } from '../../src/server/playground/page-data.js';
import { isRelation } from './view.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Placed by its centre. */
export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

export interface Card extends Box {
  readonly type: TypeOutline;
  readonly caption: string;
  readonly rows: readonly FieldOutline[];
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly cards: readonly Card[];
  readonly groups: readonly (Box & { readonly caption: string })[];
  readonly edges: readonly (Point & { readonly link: Link; readonly label: string; readonly points: Point[] })[];
}

export const metrics = { padding: 10, header: 42, row: 17 };

/** The diagram is set in a monospaced font, whose letters are 0.6 of its size wide. */
const widthOf = (text: string, size: number): number => Math.ceil(text.length * size * 0.61);

/** Where a type's rows are, or what it is when it has no table. */
function captionOf(type: TypeOutline, sharesTable: boolean): string {
  if (!type.stored) return type.kind;
  if (!sharesTable) return type.table === undefined ? 'private table' : `table ${type.table}`;
  return type.discriminatorValue === undefined ? type.kind : `= ${type.discriminatorValue}`;
}

/** Supertypes go left of their subtypes, and what is referred to goes left of what refers to it. */
export function layOut({ types, hierarchies, links }: ModelOutline, withFields: boolean): Layout {
  const graph = new dagre.graphlib.Graph({ compound: true, multigraph: true });
  graph.setGraph({ rankdir: 'LR', nodesep: 16, edgesep: 10, ranksep: 36, marginx: 24, marginy: 32 });
  const sharingTables = hierarchies.filter(({ inheritance }) => inheritance === 'single-table');

  // Prefixes keep a type called `constructor` clear of the graph's own objects.
  const cards = types.map((type) => {
    const caption = captionOf(
      type,
      sharingTables.some((hierarchy) => hierarchy.types.includes(type.name)),
    );
    const rows = withFields ? type.fields.filter(({ inherited }) => !inherited) : [];
    const widths = rows.map((row) => widthOf(`${row.name}  ${row.type}`, 12));
    const width = Math.max(widthOf(type.name, 15), widthOf(caption, 11), ...widths) + 2 * metrics.padding;
    const height = metrics.header + (rows.length > 0 ? rows.length * metrics.row + metrics.padding : 0);
    const card = { type, caption, rows, width, height, x: 0, y: 0 };
    graph.setNode(`type ${type.name}`, card);
    return card;
  });

  const groups = hierarchies.map(({ inheritance, table, types: members }, index) => {
    const shared = table === undefined ? 'private table' : `table ${table}`;
    const group = {
      caption: inheritance === 'single-table' ? shared : 'table per type',
      x: 0,
      y: 0,
      width: 0,
      height: 0,
    };
    graph.setNode(`group ${index}`, group);
    for (const name of members) graph.setParent(`type ${name}`, `group ${index}`);
    return group;
  });

  const edges = links.map((link, index) => {
    const label = link.field ?? '';
    const size = label ? { width: widthOf(label, 11), height: 14, labelpos: 'c' as const } : {};
    const edge = {
      link,
      label,
      ...size,
      weight: isRelation(link) ? 1 : link.kind === 'extends' ? 8 : 1,
      x: 0,
      y: 0,
      points: [],
    };
    graph.setEdge(`type ${link.to}`, `type ${link.from}`, edge, String(index));
    return edge;
  });

  // It writes positions into the objects that it was given.
  dagre.layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, cards, groups, edges };
}
