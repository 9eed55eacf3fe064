import type { Cluster, Contents, Dataset } from '../data/dataset.js';
import type { Options } from '../options.js';

export interface Bench {
  readonly options: Options;
  readonly cluster: Cluster;
}

/** What one run found: Markdown for its part of docs/benchmark.md, and perhaps the chart. */
export interface Findings {
  readonly markdown: string;
  readonly chart?: string;
}

export function allContents({ ldbc, size }: Options): Contents[] {
  return ldbc === undefined ? [...size] : [ldbc];
}

/** The dataset of the runs that need only one. */
export function firstDataset({ cluster, options }: Bench): Promise<Dataset> {
  return cluster.dataset(allContents(options)[0]!);
}
