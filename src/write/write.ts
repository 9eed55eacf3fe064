import type { TextRow } from '../database/database.js';
import type { InputPath } from '../errors/coded-error.js';
import type { Model } from '../model/model.js';
import type { Scope } from '../request/scope.js';
import { Builder } from '../sql/builder.js';
import { type Journal, journalOf } from './changes.js';
import { explain } from './database-errors.js';
import { WriteFaults } from './faults.js';
import { Finder } from './finder.js';
import type { Forms } from './forms.js';
import type { Changes, Ref, Stored } from './intent.js';
import { typeNameOf } from './naming.js';
import { Permissions } from './permissions.js';
import { InputsReader } from './read-input.js';
import { type Search, searchAll } from './search.js';
import { Sizes } from './sizes.js';
import { StaleInstances } from './stale.js';
import { type Move, verifyTrees } from './trees.js';

/**
 * One mutation field or repository call. Its steps each take a whole level of the input, so the number of statements
 * depends on the input's shape and not on its rows. Every step leaves the unit of work flushed.
 */
export class Write {
  readonly faults: WriteFaults;
  readonly input: InputsReader;
  readonly finder: Finder;
  readonly permissions: Permissions;
  readonly sizes: Sizes;
  readonly stale: StaleInstances;
  readonly journal: Journal | undefined;
  readonly moves: Move[] = [];
  /** The rows that were created because a key found none, by that key. */
  readonly ensured = new Map<string, Stored>();
  /** The inputs of the rows that are being saved, for errors to point into. */
  saving: readonly Changes[] = [];

  /** `path` is blamed for a fault that belongs to no one place in the input. */
  constructor(
    readonly scope: Scope,
    readonly forms: Forms,
    readonly path: InputPath,
  ) {
    const search = (searches: readonly Search[]): Promise<Stored[][][]> => this.search(searches);
    this.faults = new WriteFaults(scope.guard);
    this.finder = new Finder(scope, search);
    this.input = new InputsReader(forms, this.faults, scope.em.getPlatform(), (ref) => this.finder.expect(ref));
    this.permissions = new Permissions(scope, search);
    this.sizes = new Sizes(this);
    this.stale = new StaleInstances(scope);
    this.journal = journalOf(scope);
  }

  get model(): Model {
    return this.scope.model;
  }

  search(searches: readonly Search[]): Promise<Stored[][][]> {
    return searchAll(this.scope, searches);
  }

  /** Every change that bypasses the unit of work runs here. Nothing does once the input has a fault. */
  async run(sqlOf: (builder: Builder) => string): Promise<TextRow[]> {
    if (this.faults.any) return [];
    const builder = new Builder(this.scope);
    return this.scope.session.query({ text: sqlOf(builder), values: builder.values });
  }

  /** Faulty values are dropped, so that no read by user code can flush them. */
  async flush(saving: readonly Changes[] = []): Promise<void> {
    if (this.faults.any) return this.scope.em.clear();
    this.saving = saving;
    await this.scope.em.flush();
    this.saving = [];
  }

  /** The same answer for a row that is absent, hidden or of another type. */
  miss({ range, path }: Ref, among = ''): void {
    const names = range.branches.flatMap(({ base, members }) =>
      members.length < base.family.length ? members : [base],
    );
    const type = [...new Set(names.map((entity) => typeNameOf(this.model, entity)))].join(' or ');
    this.faults.miss(path, `No ${type}${among} has this key.`);
  }

  /** Does the work, and then checks what only the whole of it can show. */
  async perform<T>(work: () => Promise<T>): Promise<T> {
    try {
      await this.flush();
      const result = await work();
      this.faults.throwIfFaulty();
      await this.permissions.verify();
      await verifyTrees(this, this.moves);
      await this.sizes.verify();
      this.faults.throwIfFaulty();
      await this.stale.refresh();
      return result;
    } catch (error) {
      // The transaction is lost, and a later flush must not try the same changes again.
      this.scope.em.clear();
      throw explain(this.scope, error, this.saving, this.path);
    } finally {
      this.scope.forget();
    }
  }
}
