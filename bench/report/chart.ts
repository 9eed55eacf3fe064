import { type Contestant, contestants } from '../contestants/contestants.js';
import { workloadTitles } from '../workloads.js';
import { count } from './markdown.js';
import type { Heat, Race } from './race-tables.js';

const colours = new Map<Contestant, string>([
  [contestants.cladeql, '#0072b2'],
  [contestants.postgraphile, '#e69f00'],
  [contestants.usual, '#cc79a7'],
  [contestants.sql, '#a0a7ae'],
]);

const margin = 20;
const panelWidth = 420;
const labelWidth = 115;
const longestBar = 235;
const barHeight = 17;
const heatHeight = 32 + colours.size * barHeight;
const top = 72;

function text(x: number, y: number, content: string, style = ''): string {
  return `<text x="${x}" y="${y}"${style && ` ${style}`}>${content}</text>`;
}

function drawHeat({ workload, results }: Heat, x: number, y: number): string[] {
  const fastest = Math.max(...results.map(({ throughput }) => throughput));
  const bars = results.flatMap(({ contestant, throughput }, index) => {
    const barY = y + 20 + index * barHeight;
    const width = Math.max(1, Math.round((longestBar * throughput) / fastest));
    return [
      text(x, barY + 11, contestant.title),
      `<rect x="${x + labelWidth}" y="${barY}" width="${width}" height="${barHeight - 3}" fill="${colours.get(contestant)}"/>`,
      text(x + labelWidth + width + 6, barY + 11, count(throughput)),
    ];
  });
  return [text(x, y + 12, workloadTitles[workload], 'font-weight="bold"'), ...bars];
}

/** Throughput as bars: a panel for each dataset, and a scale for each workload. */
export function drawChart(races: readonly Race[]): string {
  const width = 2 * margin + panelWidth * races.length;
  const height = top + heatHeight * Math.max(...races.map(({ heats }) => heats.length)) + margin / 2;
  const panels = races.flatMap(({ title, heats }, column) => {
    const x = margin + column * panelWidth;
    const drawn = heats.flatMap((heat, row) => drawHeat(heat, x, top + row * heatHeight));
    return [text(x, top - 12, title, 'font-size="15" font-weight="bold"'), ...drawn];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12" fill="#1f2328">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(margin, 28, 'Requests a second. Each workload has its own scale.', 'font-size="14"'),
    ...panels,
    '</svg>\n',
  ].join('\n');
}
