import type { ReactNode } from 'react';
import { type Card, type Layout, metrics, type Point } from './layout.js';
import { isRelation } from './view.js';

/** Rounds the corners of a line by curving from one segment's middle to the next. */
function pathThrough(points: readonly Point[]): string {
  const steps = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0 || !next) return `${index === 0 ? 'M' : 'L'}${x},${y}`;
    const previous = points[index - 1] ?? next;
    return `L${(x + previous.x) / 2},${(y + previous.y) / 2} Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}`;
  });
  return steps.join(' ');
}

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
  const { link, label, points, x, y } = edge;
  return (
    <g className={`edge ${link.kind}`} data-dimmed={dimmed}>
      {link.pivot && <title>{`Through the table ${link.pivot}`}</title>}
      <path d={pathThrough(points)} markerStart={`url(#${isRelation(link) ? link.kind : 'subtype'})`} />
      {label && (
        <text x={x} y={y + 4}>
          {label}
        </text>
      )}
    </g>
  );
}

export function GroupShape({ x, y, width, height, caption }: Layout['groups'][number]): ReactNode {
  return (
    <g className="group" transform={`translate(${x - width / 2},${y - height / 2})`}>
      <rect width={width} height={height} rx="10" />
      <text x="4" y="-5">
        {caption}
      </text>
    </g>
  );
}

interface CardProps {
  readonly card: Card;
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
      <g transform={`translate(${x - width / 2},${y - height / 2})`}>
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
