import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import { canonicalText, isColumnText } from '../scalars/column-text.js';
import { ValueError } from '../scalars/value-error.js';
import type { Position } from '../sql/select-rows.js';
import { decodeOpaque, encodeOpaque, hierarchyName, hierarchyNamed } from './identity.js';
import type { Order } from './order.js';
import type { Subject } from './subject.js';

const signatures = new LRUCache<string, string>({ max: 1000 });

function signatureOf({ label }: Order): string {
  return remember<string, string>(signatures, label, () => hash('sha1', label, 'base64url').slice(0, 6));
}

export function encodeCursor(model: Model, order: Order, { values, hierarchy, key }: Position): string {
  const kinds = [
    ...order.keys.map(({ type }) => type.kind),
    ...hierarchy.key.map(({ value }) => value.column.type.kind),
  ];
  const texts = [...values, ...key].map((text, index) =>
    text === null ? null : canonicalText(kinds[index] ?? 'text', text),
  );
  return encodeOpaque([signatureOf(order), hierarchyName(model, hierarchy), ...texts]);
}

/** Throws a `ValueError`. Each value is checked here, so that a damaged cursor never reaches the database. */
export function decodeCursor(subject: Subject, order: Order, cursor: string): Position {
  const [signature, name, ...texts] = decodeOpaque(cursor) ?? [];
  const hierarchy = hierarchyNamed(subject.model, name);
  const damaged = (): ValueError => new ValueError('This is not a cursor from this list.');
  if (!hierarchy || !subject.members.some((member) => member.hierarchy === hierarchy)) throw damaged();
  if (signature !== signatureOf(order)) {
    throw new ValueError('This cursor was made for another order. Keep orderBy the same from page to page.');
  }
  const shapes = [...order.keys, ...hierarchy.key.map(({ value }) => ({ type: value.column.type, nullable: false }))];
  const fits = shapes.every(({ type, nullable }, index) => {
    const text = texts[index];
    return typeof text === 'string' ? isColumnText(type.kind, text) : text === null && nullable;
  });
  if (!fits || texts.length !== shapes.length) throw damaged();
  return { hierarchy, values: texts.slice(0, order.keys.length), key: texts.slice(order.keys.length) as string[] };
}
