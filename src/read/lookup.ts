import { getNullableType, isListType } from 'graphql';
import { badInput, type InputPath } from '../errors/coded-error.js';
import { groupBy } from '../model/maps.js';
import type { Entity, KeyPart } from '../model/storage.js';
import type { BatchBehaviour, Call } from '../plan/behaviour.js';
import { decodeNodeId, type Identity, readKey } from '../plan/identity.js';
import { InputReader } from '../plan/input-reader.js';
import { argumentsOf, type Selection } from '../plan/plan.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { ValueError } from '../scalars/value-error.js';
import type { Key } from '../sql/query.js';
import { type Branch, branchesOf, keyBranch, type RowSet } from '../sql/row-set.js';
import type { Projection } from '../sql/select-rows.js';
import { type Fetch, fetchEach, mapQuery, rowsQuery } from './fetch.js';
import { firstRow } from './navigation.js';
import { ownersOf, projectionOf } from './projection.js';
import type { Row } from './row.js';

export interface Lookup extends Partial<Pick<RowSet, 'where' | 'hiddenBy'>> {
  projection(): Projection;
  /** Only for a look-up whose every other part is the same in each request. */
  readonly cache?: Map<unknown, unknown>;
}

/** A look-up of what a field's selection needs. */
export function selectedBy(call: Call, hiddenBy?: RowSet['hiddenBy']): Lookup {
  return {
    hiddenBy,
    cache: call.field.cache,
    projection() {
      const { field } = call;
      const selection = field.selection as Selection;
      const isSingle =
        selection.plan.root.fields.includes(field) && !isListType(getNullableType(field.definition.type));
      return projectionOf([selection], call, ownersOf(!isSingle));
    },
  };
}

/** The row for each value of a primary or unique key, or null. */
function lookUpKeys(
  scope: Scope,
  branch: Branch,
  parts: readonly KeyPart[],
  keys: readonly Key[],
  lookup: Lookup,
): Promise<(Row | null)[]> {
  const { where = true, hiddenBy, cache } = lookup;
  const fetch: Fetch<Row | null> = {
    reuse: cache && { cache, name: `${branch.base.index} ${hiddenBy}` },
    prepare: () =>
      mapQuery(
        rowsQuery(scope.model, { branches: [keyBranch(branch, parts)], where, hiddenBy }, lookup.projection()),
        firstRow,
      ),
  };
  return fetchEach(
    scope,
    parts.map((part) => part.value.column),
    keys,
    fetch,
  );
}

/** The row for each identity, or null when it is absent or not of these classes. One statement for each table. */
export async function lookUp(
  scope: Scope,
  members: readonly Entity[],
  identities: readonly (Identity | undefined)[],
  lookup: Lookup,
): Promise<(Row | null)[]> {
  const rows = identities.map((): Row | null => null);
  const tables = [...groupBy(identities.keys(), (index) => identities[index]?.hierarchy)].map(
    async ([hierarchy, indexes]) => {
      const branch = branchesOf(members).find(({ base }) => base.hierarchy === hierarchy);
      if (!branch || !hierarchy) return;
      const found = await lookUpKeys(
        scope,
        branch,
        hierarchy.key,
        indexes.map((index) => (identities[index] as Identity).key),
        lookup,
      );
      for (const [place, index] of indexes.entries()) rows[index] = found[place] ?? null;
    },
  );
  await Promise.all(tables);
  return rows;
}

/** `post(id:)` and `tagByName(name:)`. */
export function keyBehaviour(members: readonly Entity[], parts: readonly KeyPart[]): BatchBehaviour<unknown> {
  const [branch] = branchesOf(members) as [Branch];
  return {
    async load(sources, call) {
      const { scope } = call;
      const reader = new InputReader(scope.guard);
      const key = readKey(parts, argumentsOf(call), [], reader);
      reader.throwIfFaulty();
      const where = !scope.guard || (await settle(() => reader.requireSearchableKey(members, parts)));
      const lookup = where === true ? selectedBy(call) : { ...selectedBy(call), where, cache: undefined };
      const [row] = await lookUpKeys(scope, branch, parts, [key], lookup);
      return sources.map(() => row);
    },
  };
}

function readNodeId(scope: Scope, nodeId: unknown, path: InputPath): Identity | Error {
  try {
    return decodeNodeId(scope.model, nodeId);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return badInput([{ path, message: error.message }]);
  }
}

/** Takes `nodeId`, or `nodeIds` and gives a list. A malformed id fails its own item alone. */
export function nodeBehaviour(members: readonly Entity[]): BatchBehaviour<unknown> {
  return {
    async load(sources, call) {
      const { scope } = call;
      const { nodeId, nodeIds } = argumentsOf(call) as { nodeId?: string; nodeIds?: string[] };
      const read = nodeIds?.map((id, index) => readNodeId(scope, id, ['nodeIds', index])) ?? [
        readNodeId(scope, nodeId, ['nodeId']),
      ];
      if (scope.guard) {
        const tables = new Set(read.map((identity) => (identity instanceof Error ? undefined : identity.hierarchy)));
        const asked = members.filter(({ hierarchy }) => tables.has(hierarchy));
        await settle(() => new InputReader(scope.guard).requireKeys(asked, 'look these rows up by nodeId'));
      }
      const rows = await lookUp(
        scope,
        members,
        read.map((identity) => (identity instanceof Error ? undefined : identity)),
        selectedBy(call),
      );
      const results = read.map((identity, index) => (identity instanceof Error ? identity : rows[index]));
      return sources.map(() => (nodeIds ? results : results[0]));
    },
  };
}
