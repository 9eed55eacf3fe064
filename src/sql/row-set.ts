import { commonBase } from '../model/entities.js';
import { groupBy, remember } from '../model/maps.js';
import type { Column, Entity, KeyPart, Relation, Route } from '../model/storage.js';
import type { Condition } from './condition.js';

/** The rows of one hierarchy within a row set. */
export interface Branch {
  /** The class that was asked for. Its default filters apply. */
  readonly base: Entity;
  readonly members: readonly Entity[];
  /** How they are reached from an owner; empty at the root. */
  readonly routes: readonly Route[];
}

/** Rows of any classes, in one table or many. Every filter, page and count is written over this. */
export interface RowSet {
  readonly branches: readonly Branch[];
  readonly relation?: Relation | undefined;
  readonly where: Condition;
  /** Levels of a tree to walk. */
  readonly maxDepth?: number | undefined;
  /** What may hide rows: by default both default filters and read rules. */
  readonly hiddenBy?: 'rules' | 'nothing' | undefined;
}

const rootBranches = new WeakMap<readonly Entity[], Branch[]>();
const relationBranches = new WeakMap<Relation, Branch[]>();

export function branchesOf(members: readonly Entity[]): readonly Branch[] {
  return remember(rootBranches, members, () =>
    [...groupBy(members, (member) => member.hierarchy).values()].map((group) => ({
      base: commonBase(group),
      members: group,
      routes: [],
    })),
  );
}

export function branchesAcross(relation: Relation): readonly Branch[] {
  return remember(relationBranches, relation, () =>
    [...groupBy(relation.targets, (target) => target.hierarchy)].map(([hierarchy, members]) => {
      const routes = relation.routes.filter((route) => route.target.hierarchy === hierarchy);
      const [{ target }] = routes as [Route];
      return { base: routes.every((route) => route.target === target) ? target : commonBase(members), members, routes };
    }),
  );
}

/** Keeps only these classes. A branch left with none goes. */
export function onlyBranches(branches: readonly Branch[], only: readonly Entity[]): Branch[] {
  return branches
    .map((branch) => ({ ...branch, members: branch.members.filter((member) => only.includes(member)) }))
    .filter((branch) => branch.members.length > 0);
}

/** A look-up is a route from a key to its row, so it batches as a relation does. */
export function keyBranch(branch: Branch, parts: readonly KeyPart[]): Branch {
  const columns = parts.map((part) => part.value.column);
  return {
    ...branch,
    routes: [{ target: branch.base, members: branch.members, ownerColumns: columns, targetColumns: columns }],
  };
}

export function keyColumns({ hierarchy }: Entity): Column[] {
  return hierarchy.key.map((part) => part.value.column);
}

const ownerColumns = new WeakMap<Relation, Column[]>();

/** What a row must hold for this relation to be followed from it. */
export function ownerColumnsOf(relation: Relation): readonly Column[] {
  return remember(ownerColumns, relation, () => [
    ...new Set(
      relation.routes.flatMap((route) => [
        ...route.ownerColumns,
        ...(route.ownerTest ? [route.ownerTest.column] : []),
        ...(relation.walk ? keyColumns(route.target) : []),
      ]),
    ),
  ]);
}
