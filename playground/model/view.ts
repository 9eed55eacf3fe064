import type { Link, ModelOutline } from '../../src/server/playground/page-data.js';

export interface ViewOptions {
  /** Narrows the diagram to this type and what touches it. */
  readonly focus: string | undefined;
  readonly relations: boolean;
  readonly interfaces: boolean;
}

export const isRelation = ({ kind }: Link): boolean => kind === 'one' || kind === 'many';

/** A type and every type that subtype links lead to from it, upwards or downwards. */
function lineOf(name: string, links: readonly Link[], near: 'from' | 'to'): Set<string> {
  const line = new Set([name]);
  for (const each of line) {
    for (const link of links)
      if (link[near] === each && !isRelation(link)) line.add(near === 'to' ? link.from : link.to);
  }
  return line;
}

/** A type's supertypes and subtypes, and the relations that it has, inherits or is the target of. */
function linksAround(focus: string, links: readonly Link[]): Link[] {
  const above = lineOf(focus, links, 'from');
  const below = lineOf(focus, links, 'to');
  return links.filter((link) =>
    isRelation(link) ? above.has(link.from) || above.has(link.to) : above.has(link.from) || below.has(link.to),
  );
}

/** The part of the model that is drawn. */
export function viewOf(model: ModelOutline, { focus, relations, interfaces }: ViewOptions): ModelOutline {
  const allowed = model.types.filter(({ name, stored }) => stored || interfaces || name === focus);
  const names = new Set(allowed.map(({ name }) => name));
  const usable = model.links.filter(
    (link) => names.has(link.from) && names.has(link.to) && (relations || !isRelation(link)),
  );
  const links = focus ? linksAround(focus, usable) : usable;
  const shown = focus ? new Set([focus, ...links.flatMap(({ from, to }) => [from, to])]) : names;
  const hierarchies = model.hierarchies
    .map((hierarchy) => ({ ...hierarchy, types: hierarchy.types.filter((name) => shown.has(name)) }))
    .filter(({ types }) => types.length > 1);
  return { types: allowed.filter(({ name }) => shown.has(name)), hierarchies, links };
}
