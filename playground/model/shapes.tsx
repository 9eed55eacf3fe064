import type { ReactNode } from 'react';
import { metrics } from './cards.js';
import type { Layout } from './layout.js';
import { isRelation } from './view.js';

const heads = {
  subtype: 'M1,1 L13,7 L1,13 Z',
  one: 'M5,3 L13,7 L5,11 Z',
  many: 'M6,3 L13,7 L6,11 Z M0,3 L7,7 L0,11 Z',
};

export function Arrowheads(): ReactNode {
  return Object.entries(heads).map(([id, path]) => (
    <marker
      key={id}
      id={id}
      refX="13"
      refY="7"
      markerWidth="14"
      markerHeight="14"
      markerUnits="userSpaceOnUse"
      orient="auto-start-reverse"
    >
      <path d={path} />
    </marker>
  ));
}

export function EdgeShape({ edge, dimmed }: { edge: Layout['edges'][number]; dimmed: boolean }): ReactNode {
  const { link, label, points } = edge;
  return (
    <g className={`edge ${link.kind}`} data-dimmed={dimmed}>
      {link.field && <title>{`${link.from}.${link.field}${link.pivot ? `, through ${link.pivot}` : ''}`}</title>}
      <path
        d={`M${points.map(({ x, y }) => `${x},${y}`).join(' ')}`}
        markerStart={`url(#${isRelation(link) ? link.kind : 'subtype'})`}
      />
      {label && (
        <text x={label.x + label.width / 2} y={label.y + 11}>
          {link.field}
        </text>
      )}
    </g>
  );
}

interface CardProps {
  readonly card: Layout['cards'][number];
  readonly dimmed: boolean;
  readonly focused: boolean;
  onHover(name: string | undefined): void;
}

export function CardShape({ card, dimmed, focused, onHover }: CardProps): ReactNode {
  const { type, caption, rows, x, y, width, height } = card;
  const { padding, header, row } = metrics;
  return (
    <a
      href={`#${type.name}`}
      aria-label={type.name}
      aria-current={focused}
      className={`card ${type.stored ? type.kind : 'spanning'}`}
      data-dimmed={dimmed}
      onPointerEnter={() => onHover(type.name)}
      onPointerLeave={() => onHover(undefined)}
    >
      <g transform={`translate(${x},${y})`}>
        <rect width={width} height={height} rx="6" />
        <text className="name" x={padding} y="19">
          {type.name}
        </text>
        <text className="caption" x={padding} y="34">
          {caption}
        </text>
        {rows.length > 0 && <line x2={width} y1={header} y2={header} />}
        {rows.map((field, index) => (
          <g key={field.name} transform={`translate(0,${header + (index + 1) * row})`}>
            <text x={padding}>{field.name}</text>
            <text className={field.target ? 'type target' : 'type'} x={width - padding}>
              {field.type}
            </text>
          </g>
        ))}
      </g>
    </a>
  );
}
