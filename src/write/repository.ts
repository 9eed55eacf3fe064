import { AsyncLocalStorage } from 'node:async_hooks';
import type { Session } from '../database/database.js';
import type { Id, Repository } from '../declare/context.js';
import type { TypeToken } from '../declare/declarations.js';
import { unwrapToken } from '../declare/declarations.js';
import { remember } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { Entity } from '../model/storage.js';
import type { Subject } from '../plan/subject.js';
import { masked } from '../read/masking.js';
import { RowRepository } from '../read/repository.js';
import type { Scope } from '../request/scope.js';
import { createRows } from './create.js';
import { Forms } from './forms.js';
import type { Stored } from './intent.js';
import { findSubject, rangeOver } from './operations.js';
import { deleteRows } from './remove.js';
import { inSavepoint } from './transaction.js';
import { updateRows } from './update.js';
import { Write } from './write.js';

const forms = new WeakMap<Model, Forms>();

/** The latest write of each session. They share a connection and a unit of work, so they take turns. */
const turns = new WeakMap<Session, Promise<unknown>>();

/** Set inside a write, where a factory that writes must not wait for its own turn to end. */
const writing = new AsyncLocalStorage<Session>();

/** Adds writes to a repository: those of the mutations, by property name, and free of `@ReadOnly`. */
export class WritingRepository<T extends object> extends RowRepository<T> implements Repository<T> {
  constructor(
    scope: Scope,
    subject: Subject,
    private readonly token: TypeToken,
  ) {
    super(scope, subject);
  }

  create(first: object, second?: object): Promise<never> {
    const [token, data] = second ? [first, second] : [this.token, first];
    return this.#write(async (write) => {
      const changes = write.input.changes(this.#concrete(token), 'create', data, ['data']);
      return (await createRows(write, [{ changes }]))[0]?.row as Stored;
    }) as Promise<never>;
  }

  update(row: Id | T, data: object): Promise<T> {
    return this.#write(async (write) => {
      const found = await findSubject(
        write,
        write.input.keys.read(rangeOver(this.subject.members, 'update'), row, ['id']),
        'update',
      );
      await updateRows(write, [{ row: found, changes: write.input.changes(found.entity, 'update', data, ['data']) }]);
      return found;
    });
  }

  remove(row: Id | T): Promise<T> {
    return this.#write(async (write) => {
      const found = await findSubject(
        write,
        write.input.keys.read(rangeOver(this.subject.members, 'replace'), row, ['id']),
        'delete',
      );
      // Rules on its fields need the row to be there.
      const [instance] = await masked(this.scope, [found.instance as object]);
      await deleteRows(write, [found]);
      return { ...found, instance };
    }, true);
  }

  /** An interface or public type stands for its class, if it has only one. */
  #concrete(token: TypeToken): Entity {
    const { members } = this.subject;
    const named = members.find((entity) => entity.class === unwrapToken(token));
    const type = this.scope.model.typeOf(token);
    const entity =
      named ?? (type?.kind === 'object' ? type.entity : type?.members.length === 1 ? type.members[0] : undefined);
    if (entity && members.includes(entity)) return entity;
    throw new TypeError(
      `Name the class to create, as in create(Class, data). It can be ${members.map(({ name }) => name).join(', ')}.`,
    );
  }

  #write(work: (write: Write) => Promise<Stored>, isGone = false): Promise<T> {
    const { scope } = this;
    const { session, model } = scope;
    const attempt = async (): Promise<T> => {
      const write = new Write(
        scope,
        remember(forms, model, () => new Forms(model)),
        ['data'],
      );
      const instance = (await write.perform(() => work(write))).instance as object;
      return (isGone ? instance : (await masked(scope, [instance]))[0]) as T;
    };
    if (writing.getStore() === session) return inSavepoint(scope, attempt);
    const run = (): Promise<T> => writing.run(session, () => inSavepoint(scope, attempt));
    const turn = turns.get(session)?.then(run, run) ?? run();
    turns.set(session, turn);
    return turn;
  }
}
