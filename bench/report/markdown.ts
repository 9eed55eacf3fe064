export const count = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 20 ? 1 : 0 });

const figure = (value: number): string =>
  value < 10 ? value.toFixed(2) : value < 100 ? value.toFixed(1) : count(value);

export const milliseconds = (value: number): string => `${figure(value)} ms`;
export const megabytes = (bytes: number): string => `${figure(bytes / 1e6)} MB`;
export const times = (ratio: number): string => `${figure(ratio)}×`;
export const verdict = (met: boolean): string => (met ? 'met' : '**missed**');

/** Padded, so that it reads well in a terminal too. */
export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = headings.map((_, column) => Math.max(3, ...[headings, ...rows].map((row) => row[column]!.length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  return [headings, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
