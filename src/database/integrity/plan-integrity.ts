import type { EntityManager } from '@mikro-orm/postgresql';
import { drawBlueprint } from './draw-blueprint.js';
import { installedParts } from './installed.js';
import { type Part, PART_KINDS } from './parts.js';

export interface Change {
  readonly up: readonly string[];
  /** Undoes `up`, in the order given. */
  readonly down: readonly string[];
}

/** Statements around MikroORM's own. Going down, `after` is undone first and `before` last. */
interface Supplement {
  readonly before: Change;
  readonly after: Change;
}

function inOrder(parts: readonly Part[]): Part[] {
  const rank = ({ kind }: Part): number => PART_KINDS.indexOf(kind);
  return parts.toSorted((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
}

const creates = (parts: readonly Part[]): string[] => parts.map(({ create }) => create);
const drops = (parts: readonly Part[]): string[] => parts.map(({ drop }) => drop).reverse();

/**
 * Plans the objects that MikroORM's diff never sees. `em` reads the database as it is before the change.
 * Outdated parts go before MikroORM changes the columns under them, and new ones come after. Without `dropsTables`, a
 * table that the model lacks may be another application's, and keeps its parts.
 */
export async function planIntegrity(em: EntityManager, dropsTables = false): Promise<Supplement> {
  const blueprint = drawBlueprint(em);
  const namespaces = [em.config.get('schema', 'public') as string, ...blueprint.schema.getNamespaces()];
  const installed = await installedParts(em, namespaces);
  const kept = installed.filter(({ table }) => table && !dropsTables && !blueprint.tableOf(table));
  const isKept = ({ name }: Part): boolean => kept.some(({ create }) => create.includes(name));

  const present = new Set(installed.map(({ name }) => name));
  const outdated = inOrder(installed.filter((part) => !blueprint.parts.has(part.name) && !isKept(part)));
  const missing = inOrder([...blueprint.parts.values()].filter(({ name }) => !present.has(name)));
  return {
    before: { up: drops(outdated), down: creates(outdated) },
    after: { up: creates(missing), down: drops(missing) },
  };
}
