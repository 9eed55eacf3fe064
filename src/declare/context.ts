import type { EntityManager } from '@mikro-orm/postgresql';
import type { EntitySchema } from '@mikro-orm/core';
import type { Class, TypeToken } from './declarations.js';
import type { TypeDefiner } from './type-definition.js';
import type { Order, Where } from './where.js';
import type { WriteData } from './write-data.js';

/** The part of an HTTP request, or of a subscription's opening message, that a viewer is made from. */
export interface RequestInfo {
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** On a WebSocket: the headers that really were headers, without the client's `connectionParams`. */
  readonly handshake?: RequestInfo['headers'];
}

/** A key's raw value, an object of parts for a composite key, or a `nodeId` where the type spans tables. */
export type Id = string | number | bigint | Readonly<Record<string, string | number | bigint | Date>>;

export interface FindOptions<T> {
  readonly where?: Where<T>;
  readonly only?: readonly TypeToken[];
  readonly orderBy?: readonly Order<T>[];
  readonly first?: number;
  readonly offset?: number;
}

/** Reads one class or interface as the viewer, through the request's loaders. */
export interface ReadRepository<T> {
  findById(id: Id): Promise<T | null>;
  find(options?: FindOptions<T>): Promise<T[]>;
  count(options?: Pick<FindOptions<T>, 'where' | 'only'>): Promise<number>;
  /** Whether `owner`'s to-many `relation` holds `member`. The collection is not loaded. */
  contains(owner: T, relation: keyof T & string, member: object): Promise<boolean>;
}

/** Each write is all or nothing, and obeys the viewer's rules. Outside a mutation it is a transaction of its own. */
export interface Repository<T> extends ReadRepository<T> {
  create(data: WriteData<T>): Promise<T>;
  /** For an interface or abstract class, name the class to create. */
  create<Made extends T & object>(type: Class<Made> | EntitySchema<Made>, data: WriteData<Made>): Promise<Made>;
  update(row: Id | T, data: WriteData<T>): Promise<T>;
  /** Gives the instance that was deleted. */
  remove(row: Id | T): Promise<T>;
}

/** What resolvers get as `@Ctx()`. */
export interface Context<Viewer = unknown> extends TypeDefiner {
  /** This operation's own entity manager. Access rules do not apply to it. */
  readonly em: EntityManager;
  readonly request: RequestInfo | undefined;
  /** Null for a stranger. Worked out on first use, once. */
  viewer(): Promise<Viewer | null>;
  /** Drops what every server has cached from these types, or from all. In a mutation it does so at the commit. */
  invalidateCache(...types: TypeToken[]): Promise<void>;
  repository<T extends object>(type: Class<T> | EntitySchema<T> | T): Repository<T>;
}
