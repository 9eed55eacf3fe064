import { randomBytes } from 'node:crypto';
import type { TypeToken } from '../declare/declarations.js';
import { Subject } from '../plan/subject.js';
import type { Environment, Scope } from '../request/scope.js';
import { arrayText } from '../scalars/column-text.js';
import { journalOf, observeChanges } from '../write/changes.js';
import { inTransaction } from '../write/transaction.js';
import { noticesOf } from './coalesce.js';
import { CHANNEL, encodeNotice, type Notice } from './notices.js';

const NOTIFY = `select count(pg_notify('${CHANNEL}', payload)) from unnest($1::text[]) payload`;

/** Has each write end with one statement that notifies. PostgreSQL delivers at the commit, and never without one. */
export function announceChanges(environment: Environment, onCommit: (notices: readonly Notice[]) => void): void {
  const origin = randomBytes(9).toString('base64url');
  const sent = new WeakMap<object, Notice[]>();
  let transactions = 0;
  observeChanges(environment, {
    async beforeCommit({ session }, changes) {
      const notices = noticesOf(changes, `${origin}${++transactions}`);
      sent.set(changes, notices);
      await session.query({ text: NOTIFY, values: [arrayText(notices.flatMap(encodeNotice))] });
    },
    afterCommit: (_scope, changes) => onCommit(sent.get(changes) ?? []),
  });
}

/** Announces a write that no journal saw, as a part of the current transaction if there is one. */
export async function invalidateCache(scope: Scope, types: readonly TypeToken[]): Promise<void> {
  const { model, environment } = scope;
  const members = types.flatMap((type) => {
    const subject = Subject.ofToken(model, type);
    if (!subject) throw new TypeError('invalidateCache takes listed entities, or base classes, interfaces or unions.');
    return subject.members;
  });
  if (!environment.config.changeEvents) return;
  const touched = types.length > 0 ? members : model.entities;
  await inTransaction(scope, () => Promise.resolve(journalOf(scope)?.recordTables('touched', touched)));
}
