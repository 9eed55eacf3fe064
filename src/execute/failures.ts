import { type FieldNode, type GraphQLError, type GraphQLResolveInfo, locatedError, responsePathAsArray } from 'graphql';
import { remember } from '../model/maps.js';

export type Container = Record<string | number, unknown>;

/** A place in the result. */
export interface Place {
  readonly container: Container;
  readonly key: string | number;
  readonly nullable: boolean;
  /** The place of the container; absent for `data` itself. */
  readonly parent: Place | undefined;
  /** The type of the object that it holds, once that is known. */
  typename?: string | undefined;
}

export function pathOf({ parent, key }: Place): GraphQLResolveInfo['path'] | undefined {
  return parent && { prev: pathOf(parent), key, typename: typeof key === 'string' ? parent.typename : undefined };
}

function ranksOf({ parent, key, container }: Place): number[] {
  return parent ? [...ranksOf(parent), typeof key === 'number' ? key : Object.keys(container).indexOf(key)] : [];
}

function compareRanks(a: readonly number[], b: readonly number[]): number {
  const index = a.findIndex((rank, at) => rank !== b[at]);
  return index < 0 ? a.length - b.length : (a[index] as number) - (b[index] ?? -1);
}

/**
 * Field errors. We run level by level where graphql-js goes depth first, so they are put in its order at the end, and
 * only then turned into nulls.
 */
export class Failures {
  readonly #found: { error: unknown; place: Place; nodes: readonly FieldNode[] }[] = [];

  get any(): boolean {
    return this.#found.length > 0;
  }

  add(error: unknown, place: Place, nodes: readonly FieldNode[]): void {
    this.#found.push({ error, place, nodes });
  }

  /** For a run that builds several results. */
  byResult(): Map<Container, Failures> {
    const resultOf = ({ parent, container }: Place): Container => (parent ? resultOf(parent) : container);
    const results = new Map<Container, Failures>();
    for (const failure of this.#found)
      remember(results, resultOf(failure.place), () => new Failures()).#found.push(failure);
    return results;
  }

  /** Nulls the nearest nullable place above each failure. One within what is already null is not reported. */
  apply(): GraphQLError[] {
    const ordered = this.#found
      .map((failure) => ({ ...failure, ranks: ranksOf(failure.place) }))
      .sort((a, b) => compareRanks(a.ranks, b.ranks));
    const nulled = new Set<Place>();
    const isNulled = (place: Place | undefined): boolean => !!place && (nulled.has(place) || isNulled(place.parent));
    return ordered.flatMap(({ error, place, nodes }) => {
      if (isNulled(place)) return [];
      let target = place;
      while (!target.nullable && target.parent) target = target.parent;
      target.container[target.key] = null;
      nulled.add(target);
      return [locatedError(error, nodes, responsePathAsArray(pathOf(place)))];
    });
  }
}
