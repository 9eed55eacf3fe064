import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { fromRoot } from '../programs.js';
import type { Bench, Findings } from '../runs/run.js';

export function describeSetup({ cluster, options }: Bench): string {
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${Math.round(totalmem() / 2 ** 30)} GB`;
  return (
    `Measured on ${machine}, shared by the servers, the database and the load.\n` +
    `Node ${process.versions.node}, PostgreSQL ${cluster.version}, ${options.connections} clients, pools of ${options.pool}, ` +
    `${options.rounds} rounds of ${options.seconds} s${options.source ? ', cladeql run from source' : ''}.`
  );
}

/** Replaces what lies between `<!-- name -->` and `<!-- /name -->` in the page. */
export function writeToDocs(name: string, { markdown, chart }: Findings): void {
  const path = fromRoot('docs/benchmark.md');
  const page = readFileSync(path, 'utf8');
  const part = new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`);
  if (!part.test(page)) throw new Error(`docs/benchmark.md has no <!-- ${name} --> part to fill.`);
  writeFileSync(
    path,
    page.replace(part, () => `<!-- ${name} -->\n\n${markdown}\n\n<!-- /${name} -->`),
  );
  if (chart) writeFileSync(fromRoot('docs/benchmark.svg'), chart);
}
