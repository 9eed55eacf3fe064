import type { ElkExtendedEdge, ElkNode } from 'elkjs/lib/elk-api.js';
import type { HierarchyOutline, Link, ModelOutline } from '../../src/server/playground/page-data.js';
import { type Card, widthOf } from './cards.js';

/** That of a landscape screen. */
export const aspectRatio = 1.5;

const spacing = {
  'elk.spacing.nodeNode': '14',
  'elk.spacing.edgeNode': '10',
  'elk.spacing.edgeEdge': '7',
  'elk.spacing.nodeSelfLoop': '18',
  'elk.layered.spacing.nodeNodeBetweenLayers': '20',
  'elk.layered.spacing.edgeNodeBetweenLayers': '20',
  'elk.layered.spacing.edgeEdgeBetweenLayers': '7',
};

// A card's id is its type's name. Every other id has a space in it, which no name does.
export const groupId = ({ types }: HierarchyOutline): string => `group ${types[0]}`;
export const linkId = ({ from, kind, to, field }: Link): string => `${from} ${kind} ${to} ${field}`;

/** Lines of one kind meet at one port, and so share an arrowhead. */
const portId = ({ to, kind }: Link): string => `${to} ${kind}`;

/** The sets of types that have nothing to do with each other. ELK would put them all in one long row. */
function islandsOf({ types, hierarchies, links }: ModelOutline): string[][] {
  let islands = types.map(({ name }) => [name]);
  for (const tied of [...hierarchies.map((hierarchy) => hierarchy.types), ...links.map(({ from, to }) => [from, to])]) {
    const joined = islands.filter((island) => island.some((name) => tied.includes(name)));
    islands = [joined.flat(), ...islands.filter((island) => !joined.includes(island))];
  }
  return islands;
}

/** Turned round, so that supertypes come before their subtypes, and targets before what refers to them. */
function edgeOf(link: Link, withLabels: boolean): ElkExtendedEdge {
  const { field: text, from, to, kind } = link;
  const layoutOptions = { 'elk.edgeLabels.inline': 'true' };
  return {
    id: linkId(link),
    sources: [from === to ? to : portId(link)],
    targets: [from],
    labels: withLabels && text ? [{ text, width: widthOf(text, 11), height: 14, layoutOptions }] : [],
    layoutOptions: { 'elk.layered.priority.direction': kind === 'extends' ? '10' : '1' },
  };
}

function nodeOf({ type: { name }, width, height }: Card, links: readonly Link[]): ElkNode {
  const ports = new Set(links.filter(({ from, to }) => to === name && from !== name).map(portId));
  return { id: name, width, height, ports: [...ports].map((id) => ({ id })) };
}

export function elkGraph(model: ModelOutline, cards: readonly Card[], labels: boolean, direction: string): ElkNode {
  const islands = islandsOf(model).map((names): ElkNode => {
    const own = cards.filter(({ type }) => names.includes(type.name));
    const nodesIn = (hierarchy: HierarchyOutline | undefined): ElkNode[] =>
      own.filter((card) => card.hierarchy === hierarchy).map((card) => nodeOf(card, model.links));
    const groups = [...new Set(own.flatMap(({ hierarchy }) => hierarchy ?? []))].map((hierarchy) => ({
      id: groupId(hierarchy),
      children: nodesIn(hierarchy),
      layoutOptions: { ...spacing, 'elk.padding': '[top=28,left=10,bottom=10,right=10]' },
    }));
    return {
      id: `island ${names[0]}`,
      children: [...groups, ...nodesIn(undefined)],
      edges: model.links.filter(({ from }) => names.includes(from)).map((link) => edgeOf(link, labels)),
      layoutOptions: {
        ...spacing,
        'elk.algorithm': 'layered',
        'elk.direction': direction,
        'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
        'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
        'elk.padding': '[top=0,left=0,bottom=0,right=0]',
      },
    };
  });
  return {
    id: 'whole model',
    children: islands,
    layoutOptions: {
      'elk.algorithm': 'box',
      'elk.aspectRatio': String(aspectRatio),
      'elk.spacing.nodeNode': '20',
      'elk.json.shapeCoords': 'ROOT',
      'elk.json.edgeCoords': 'ROOT',
    },
  };
}
