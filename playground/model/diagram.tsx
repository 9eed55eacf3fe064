import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import { type ReactNode, useCallback, useLayoutEffect, useRef, useState } from 'react';
import type { Layout } from './layout.js';
import { Arrowheads, CardShape, EdgeShape } from './shapes.js';

interface DiagramProps {
  readonly layout: Layout;
  readonly focus: string | undefined;
  /** The types that a search has found. */
  readonly found: ReadonlySet<string> | undefined;
}

export function Diagram({ layout, focus, found }: DiagramProps): ReactNode {
  const svg = useRef<SVGSVGElement>(null);
  const canvas = useRef<SVGGElement>(null);
  const [hovered, setHovered] = useState<string>();
  const [zoomer] = useState(() =>
    zoom<SVGSVGElement, unknown>()
      .scaleExtent([0.05, 3])
      .on('zoom', ({ transform }: D3ZoomEvent<SVGSVGElement, unknown>) => {
        canvas.current?.setAttribute('transform', transform.toString());
      }),
  );

  const fit = useCallback(() => {
    if (!svg.current) return;
    const { width, height } = svg.current.getBoundingClientRect();
    const scale = Math.min(width / layout.width, height / layout.height, 1.2);
    const centred = zoomIdentity.translate((width - layout.width * scale) / 2, (height - layout.height * scale) / 2);
    select(svg.current).call(zoomer).call(zoomer.transform, centred.scale(scale));
    setHovered(undefined);
  }, [layout, zoomer]);
  useLayoutEffect(fit, [fit]);

  const scaleBy = (factor: number): void => {
    if (svg.current) zoomer.scaleBy(select(svg.current), factor);
  };
  const touching = layout.edges.filter(({ link }) => link.from === hovered || link.to === hovered);
  const lit = hovered ? new Set([hovered, ...touching.flatMap(({ link }) => [link.from, link.to])]) : found;

  return (
    <div className="diagram">
      <svg ref={svg} aria-label="Diagram of the model">
        <Arrowheads />
        <g ref={canvas}>
          {layout.groups.map(({ x, y, width, height }, index) => (
            <rect key={index} className="group" x={x} y={y} width={width} height={height} rx="10" />
          ))}
          {layout.edges.map((edge, index) => (
            <EdgeShape key={index} edge={edge} dimmed={!!lit && !touching.includes(edge)} />
          ))}
          {layout.groups.map(({ x, y, caption }, index) => (
            <text key={index} className="group-caption" x={x + 10} y={y + 18}>
              {caption}
            </text>
          ))}
          {layout.cards.map((card) => (
            <CardShape
              key={card.type.name}
              card={card}
              dimmed={!!lit && !lit.has(card.type.name)}
              focused={card.type.name === focus}
              onHover={setHovered}
            />
          ))}
        </g>
      </svg>
      <div className="zoom">
        <button aria-label="Zoom in" onClick={() => scaleBy(1.4)}>
          +
        </button>
        <button aria-label="Zoom out" onClick={() => scaleBy(1 / 1.4)}>
          −
        </button>
        <button onClick={fit}>Fit</button>
      </div>
    </div>
  );
}
