import DataLoader from 'dataloader';
import type { FindOptions, Id, ReadRepository } from '../declare/context.js';
import { keyOf, unwrap } from '../model/instances.js';
import { remember } from '../model/maps.js';
import type { Entity, Hierarchy, KeyPart, Relation } from '../model/storage.js';
import { decodeNodeId, type Identity, readKey } from '../plan/identity.js';
import { type InputObject, InputReader } from '../plan/input-reader.js';
import { readCount, readRowSet } from '../plan/list-arguments.js';
import { readOrder } from '../plan/order.js';
import { Subject } from '../plan/subject.js';
import type { Scope } from '../request/scope.js';
import type { Owner } from '../sql/builder.js';
import { type Condition, ofType } from '../sql/condition.js';
import { type Branch, branchesOf, keyBranch, keyColumns, type RowSet } from '../sql/row-set.js';
import { fetchEach, fetchOnce, rowsQuery } from './fetch.js';
import { columnsForInstance, instancesOf } from './hydration.js';
import { lookUp } from './lookup.js';
import { masked } from './masking.js';
import { columnsOnly } from './projection.js';
import { summaryQuery } from './summary.js';

const WHOLE_ROWS = columnsOnly((entity) => columnsForInstance(entity));

/** Reads a class, interface or union for user code: real instances, under the viewer's rules. */
export class RowRepository<T extends object> implements ReadRepository<T> {
  constructor(
    protected readonly scope: Scope,
    protected readonly subject: Subject,
  ) {}

  async findById(id: Id): Promise<T | null> {
    const loader = this.scope.keep(
      this.subject.members,
      () =>
        new DataLoader((identities: readonly Identity[]) => this.#load(identities), {
          cacheKeyFn: ({ hierarchy, key }) => JSON.stringify([hierarchy.root.index, key]),
          cache: !this.scope.session.inTransaction,
        }),
    );
    return loader.load(this.identityOf(id));
  }

  async find(options: FindOptions<T> = {}): Promise<T[]> {
    const { scope, subject } = this;
    const rows = await fetchOnce(scope, {
      prepare: () => {
        const reader = new InputReader(scope.guard);
        const set = this.#rowSet(options, reader);
        const { keys, descending } = readOrder(subject, undefined, options.orderBy, reader);
        const [limit, offset] = ['first', 'offset'].map((name) => readCount(options as InputObject, name, reader));
        reader.throwIfFaulty();
        return rowsQuery(scope.model, set, WHOLE_ROWS, { order: keys, descending, limit, offset });
      },
    });
    return (await masked(scope, await instancesOf(scope, rows))) as T[];
  }

  async count(options: Pick<FindOptions<T>, 'where' | 'only'> = {}): Promise<number> {
    const summary = await fetchOnce(this.scope, {
      prepare: () => {
        const reader = new InputReader(this.scope.guard);
        const set = this.#rowSet(options, reader);
        reader.throwIfFaulty();
        return summaryQuery(this.subject, set, { byType: false, measures: [] }, reader);
      },
    });
    return summary.count;
  }

  async contains(owner: T, name: keyof T & string, member: object): Promise<boolean> {
    const { scope } = this;
    const [from, to] = [owner, member].map((instance) => scope.model.entityOf(unwrap(instance) as object));
    const relation =
      from &&
      [...(this.subject.member(name)?.storage ?? [])].find(([, entities]) =>
        entities.some((entity) => from.family.includes(entity)),
      );
    if (!from || relation?.[0].kind !== 'many') throw new TypeError(`${name} is not a to-many relation of that owner.`);
    if (scope.session.inTransaction) await scope.em.flush();
    const [ownerKey, memberKey] = [keyOf(from, unwrap(owner) as object), to && keyOf(to, unwrap(member) as object)];
    if (!to || !ownerKey || !memberKey) return false;
    const [toMany, holders] = relation as [Relation, readonly Entity[]];
    const loaders = scope.keep(holders, () => new Map<Hierarchy, object>());
    const [found] = await scope.batch(
      remember(loaders, to.hierarchy, () => ({})),
      [[...ownerKey, ...memberKey]],
      (pairs) => this.#testPairs(holders, toMany, to.hierarchy, pairs),
    );
    return found === true;
  }

  /** A raw key where the type is in one table, and a `nodeId` where it spans several. */
  protected identityOf(id: Id): Identity {
    const reader = new InputReader(undefined);
    const [{ base }, ...others] = branchesOf(this.subject.members) as [Branch];
    const { hierarchy } = base;
    const parts = hierarchy.key.length === 1 ? { [(hierarchy.key[0] as KeyPart).name]: id } : (id as InputObject);
    const identity =
      others.length > 0
        ? reader.attempt(['id'], () => decodeNodeId(this.scope.model, id))
        : { hierarchy, key: readKey(hierarchy.key, parts, [], reader) };
    reader.throwIfFaulty();
    return identity as Identity;
  }

  async #load(identities: readonly Identity[]): Promise<(T | null)[]> {
    const rows = await lookUp(this.scope, this.subject.members, identities, { projection: () => WHOLE_ROWS });
    const found = rows.filter((row) => row !== null);
    const instances = await masked(this.scope, await instancesOf(this.scope, found));
    let next = 0;
    return rows.map((row) => row && (instances[next++] as T));
  }

  #rowSet({ where, only }: FindOptions<T>, reader: InputReader): RowSet {
    const types = only?.flatMap((token, index) => {
      const subject = Subject.ofToken(this.scope.model, token);
      if (!subject) reader.fault(['only', index], 'No entity belongs to this type.');
      return subject ?? [];
    });
    return readRowSet(this.subject, undefined, { where, only: types }, reader);
  }

  /** Each pair is an owner's key followed by a member's. */
  async #testPairs(
    holders: readonly Entity[],
    relation: Relation,
    hierarchy: Hierarchy,
    pairs: readonly string[][],
  ): Promise<boolean[]> {
    const { scope } = this;
    const branch = branchesOf(holders).find(({ members }) => members.includes(holders[0] as Entity)) as Branch;
    const ownerKey = branch.base.hierarchy.key;
    // Copies, since in a self-reference both keys are the same columns.
    const memberColumns = keyColumns(hierarchy.root).map((column) => ({ ...column }));
    const found = await fetchEach(scope, [...keyColumns(branch.base), ...memberColumns], pairs, {
      prepare: () => (placement) => {
        new InputReader(scope.guard).requireSearchable({
          name: relation.name,
          field: undefined,
          storage: new Map([[relation, holders]]),
        });
        const isMember: Condition = {
          kind: 'orm',
          sql: (aliasOf) =>
            memberColumns
              .map((column) => `${column.sql(aliasOf)} = ${(placement.owner as Owner)(column)}`)
              .join(' and '),
        };
        const where: Condition = {
          kind: 'related',
          relation,
          where: ofType(hierarchy.root.family, isMember),
          trusted: false,
        };
        return rowsQuery(
          scope.model,
          { branches: [keyBranch(branch, ownerKey)], where, hiddenBy: 'rules' },
          columnsOnly(() => []),
        )(placement);
      },
    });
    return found.map((rows) => rows.length > 0);
  }
}
