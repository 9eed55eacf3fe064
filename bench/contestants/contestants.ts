import type { WorkloadName } from '../workloads.js';
import { cladeqlDialect, type Dialect, postgraphileDialect, usualDialect } from './documents.js';

export const contestantNames = ['cladeql', 'postgraphile', 'usual', 'sql'] as const;
export type ContestantName = (typeof contestantNames)[number];

export interface Contestant {
  readonly title: string;
  /** A cladeql config to serve, or else a script. Both are relative to this folder. */
  readonly program: { readonly config: string } | { readonly script: string };
  /** Absent for a server that takes an operation's name and no document. */
  readonly dialect?: Dialect;
  /** Whether it gives out cursors; the others take plain ones. */
  readonly ownCursors?: boolean;
  readonly lacks?: readonly WorkloadName[];
}

const cladeql = { dialect: cladeqlDialect, ownCursors: true };

export const contestants: Record<ContestantName, Contestant> = {
  cladeql: { ...cladeql, title: 'cladeql', program: { config: 'open.config.ts' } },
  postgraphile: {
    title: 'PostGraphile 5',
    program: { script: 'postgraphile.mjs' },
    dialect: postgraphileDialect,
    ownCursors: true,
    // It generates no mutations for polymorphic tables, and no nested ones for any.
    lacks: ['create'],
  },
  usual: { title: 'Usual stack', program: { script: 'usual/server.ts' }, dialect: usualDialect },
  sql: { title: 'Hand-written SQL', program: { script: 'sql/server.ts' } },
};

export const cladeqlWithRules: Contestant = {
  ...cladeql,
  title: 'cladeql with rules',
  program: { config: 'rules.config.ts' },
};
