import type { EntityManager } from '@mikro-orm/postgresql';
import DataLoader from 'dataloader';
import type { Logger } from 'pino';
import type { EngineConfig } from '../config/engine-config.js';
import type { Database, Session, Statement, TextRow } from '../database/database.js';
import type { Context } from '../declare/context.js';
import { limitExceeded } from '../errors/coded-error.js';
import type { Model } from '../model/model.js';
import type { Entity, Hierarchy, Pivot, Relation } from '../model/storage.js';
import type { Footprint, Visibility } from '../sql/builder.js';
import { and, byType, type Condition } from '../sql/condition.js';
import { hasAddedFilters, watchAddedFilters } from './added-filters.js';
import type { DefaultFilters } from './default-filters.js';
import type { Guard } from './guard.js';
import { Answers } from './pending.js';

export interface StatementCache {
  /** Whether rows of all these classes may be kept. */
  keeps(entities: readonly Entity[]): boolean;
  /** Undefined for a read that is not to be cached. The rows may be shared, and must not be changed. */
  query(session: Session, statement: Statement, footprint: Footprint): Promise<TextRow[]> | undefined;
}

/** What all of an engine's operations share. */
export interface Environment {
  readonly model: Model;
  readonly config: EngineConfig;
  readonly database: Database;
  readonly logger: Logger;
  readonly filters: DefaultFilters;
  /** Absent unless some type is cached. */
  cache?: StatementCache | undefined;
  /** Told of each hierarchy that a statement reads. */
  onRead(hierarchy: Hierarchy): void;
}

type Chunk = readonly unknown[];

/** One operation's state: its session, its viewer's rules and its loaders. */
export class Scope implements Visibility {
  /** Absent when no rules apply. */
  guard: Guard | undefined;
  /** Set for the rules' own reads. Their instances hold hidden rows, and the viewer's lack some, so the two never meet. */
  readsApart = false;
  /** How often something particular to this request was consulted. A statement written without that can be reused. */
  particulars = 0;
  #answers: Answers | undefined;
  #memory: Map<unknown, unknown> | undefined;
  #objects = 0;

  constructor(
    readonly environment: Environment,
    readonly session: Session,
    readonly context: Context,
    readonly isTrusted: boolean,
  ) {}

  get model(): Model {
    return this.environment.model;
  }

  get em(): EntityManager {
    return watchAddedFilters(this.session.em, this.session);
  }

  /** The entity manager that holds the instances of what is read. */
  get instances(): EntityManager {
    const { em } = this;
    if (!this.readsApart) return em;
    return this.keep(em.getTransactionContext() ?? em, () => em.fork({ keepTransactionContext: true }));
  }

  /** Whether `em.addFilter` was called. Any statement may then be particular to this request. */
  get hasAddedFilters(): boolean {
    return hasAddedFilters(this.session) || hasAddedFilters(this.environment.database.orm);
  }

  /** Inside a transaction, a read sees what the entity manager has not flushed yet. */
  query(statement: Statement): Promise<TextRow[]> {
    const { session } = this;
    return session.inTransaction ? session.em.flush().then(() => session.query(statement)) : session.query(statement);
  }

  /** For use inside `settle`. It holds for the whole operation. */
  answer<T>(key: unknown, work: () => T | PromiseLike<T>): T {
    this.particulars++;
    return (this.#answers ??= new Answers()).get(key, work);
  }

  /** A loader or cache, kept until the next write. */
  keep<T>(key: unknown, make: () => T): T {
    this.#memory ??= new Map();
    if (!this.#memory.has(key)) this.#memory.set(key, make());
    return this.#memory.get(key) as T;
  }

  forget(): void {
    this.#memory = undefined;
  }

  /** Joins the items of every call with this key in one tick, and gives each caller its own results. */
  batch<Item, Result>(
    key: unknown,
    items: readonly Item[],
    load: (items: readonly Item[]) => readonly Result[] | Promise<readonly Result[]>,
  ): Promise<readonly Result[]> {
    const loadChunks = async (chunks: readonly Chunk[]): Promise<Chunk[]> => {
      const results = await load((chunks.length === 1 ? chunks[0] : chunks.flat()) as Item[]);
      let end = 0;
      return chunks.length === 1 ? [results] : chunks.map(({ length }) => results.slice(end, (end += length)));
    };
    return this.keep(key, () => new DataLoader(loadChunks, { cache: false })).load(items) as Promise<Result[]>;
  }

  countObjects(count: number): void {
    const { resultObjects } = this.environment.config.limits;
    this.#objects += count;
    if (this.#objects > resultObjects)
      throw limitExceeded('The number of objects in the result', 'resultObjects', resultObjects);
  }

  filters(base: Entity, relation: Relation | undefined): Condition {
    return this.environment.filters.of(base, relation, this);
  }

  mapping(base: Entity, relation: Relation): Condition {
    return this.environment.filters.ofMapping(base, relation);
  }

  links(pivot: Pivot): { members: readonly Entity[]; condition: Condition } | undefined {
    const { guard } = this;
    const members = guard && this.model.typeOf(pivot.meta.class)?.entity?.family;
    return guard && members && { members, condition: guard.links(pivot, members) };
  }

  rules(members: readonly Entity[], relation: Relation | undefined): Condition {
    const { guard } = this;
    return (
      !guard || and([byType(members, (member) => guard.rows(member, 'read')), relation ? guard.across(relation) : true])
    );
  }
}

/** Apollo hands resolvers a shallow copy of the context, so the scope travels as a property. */
export const SCOPE = Symbol('cladeql scope');

export function scopeOf(context: unknown): Scope {
  const scope = (context as { [SCOPE]?: Scope } | undefined)?.[SCOPE];
  if (!scope) throw new Error("This schema needs the app's context: pass app.createContext() as the contextValue.");
  return scope;
}
