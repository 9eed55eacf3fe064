import type { Field, RowType } from '../model/model.js';
import type { Property } from '../model/storage.js';

/** `publishedAt` gives "published at". */
export function wordsOf(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4')
    .replaceAll('_', ' ')
    .trim()
    .toLowerCase();
}

export function describeType({ description, name, kind, subtypes }: RowType): string {
  const concrete = subtypes.filter((type) => type.kind === 'object').map((type) => `\`${type.name}\``);
  return description ?? (kind === 'object' ? `A stored ${wordsOf(name)}.` : `One of ${concrete.join(', ')}.`);
}

/** The user's own words, or else what the mapping tells. */
export function describeField(owner: { readonly name: string }, field: Field, property: Property | undefined): string {
  if (field.description) return field.description;
  const [it, name] = [`this ${wordsOf(owner.name)}`, wordsOf(field.name)];
  if (property?.kind === 'many' && property.walk) {
    return property.walk.direction === 'up'
      ? `What stands above ${it} in its tree, nearest first.`
      : `What stands below ${it} in its tree, level by level.`;
  }
  if (field.kind === 'many') return `The ${name} of ${it}, as a list to filter, sort and page.`;
  const prop = property?.prop;
  if (prop?.primary && field.kind === 'scalar') return `The ${name} that identifies ${it} within its type.`;
  if (prop?.version) return `The version of ${it}. It changes with each update; send it back to detect a conflict.`;
  if (prop?.formula ?? prop?.generated) return `The ${name} of ${it}, computed by the database.`;
  return field.kind === 'custom' ? `The ${name} of ${it}, computed by the server.` : `The ${name} of ${it}.`;
}
