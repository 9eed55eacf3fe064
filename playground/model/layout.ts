import Elk, { type ElkNode, type ElkPoint } from 'elkjs/lib/elk-api.js';
import type { Link, ModelOutline } from '../../src/server/playground/page-data.js';
import { type Card, cardOf, groupCaptionOf } from './cards.js';
import { aspectRatio, elkGraph, groupId, linkId } from './elk-graph.js';

export interface Box extends ElkPoint {
  readonly width: number;
  readonly height: number;
}

export interface Layout extends Box {
  readonly cards: readonly (Card & Box)[];
  readonly groups: readonly (Box & { readonly caption: string })[];
  readonly edges: readonly { readonly link: Link; readonly points: readonly ElkPoint[]; readonly label?: Box }[];
}

export interface Detail {
  readonly fields: boolean;
  /** Relations' names on their lines. */
  readonly labels: boolean;
}

const elk = new Elk({ workerFactory: () => new Worker('?playground=model-worker.js') });

const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box> = {}): Box => ({ x, y, width, height });

const nodesUnder = (node: ElkNode): ElkNode[] => [node, ...(node.children ?? []).flatMap(nodesUnder)];

/** Left to right or top to bottom, whichever fits a screen at the larger size. */
export async function layOut(model: ModelOutline, { fields, labels }: Detail): Promise<Layout> {
  const cards = model.types.map((type) => cardOf(type, model.hierarchies, fields));
  const towards = (direction: string): Promise<ElkNode> => elk.layout(elkGraph(model, cards, labels, direction));
  const [across, down] = await Promise.all([towards('RIGHT'), towards('DOWN')]);
  const extent = ({ width = 0, height = 0 }: ElkNode): number => Math.max(width, height * aspectRatio);
  const graph = extent(down) < extent(across) ? down : across;

  const nodes = new Map(nodesUnder(graph).map((node) => [node.id, node]));
  const edges = new Map([...nodes.values()].flatMap((node) => node.edges ?? []).map((edge) => [edge.id, edge]));
  return {
    ...boxOf(graph),
    cards: cards.map((card) => ({ ...card, ...boxOf(nodes.get(card.type.name)) })),
    groups: model.hierarchies.map((each) => ({ ...boxOf(nodes.get(groupId(each))), caption: groupCaptionOf(each) })),
    edges: model.links.map((link) => {
      const { sections = [], labels: [label] = [] } = edges.get(linkId(link)) ?? {};
      const points = sections.flatMap((each) => [each.startPoint, ...(each.bendPoints ?? []), each.endPoint]);
      return { link, points, label: label && boxOf(label) };
    }),
  };
}
