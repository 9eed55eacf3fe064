import { classDeclarations } from '../declare/declarations.js';
import type { Entity } from './storage.js';

export function isExtensible(entity: Entity): boolean {
  return classDeclarations(entity.class).extensible === true;
}

/** How the discriminator values of a class's run-time subtypes begin. Constraints admit them by it. */
export function subtypePrefix(parent: Pick<Entity, 'name'>): string {
  return `cladeql:${parent.name}:`;
}
