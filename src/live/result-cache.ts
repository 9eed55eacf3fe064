import { LRUCache } from 'lru-cache';
import type { Session, Statement, TextRow } from '../database/database.js';
import type { Entity } from '../model/storage.js';
import type { Environment, StatementCache } from '../request/scope.js';
import type { Footprint } from '../sql/builder.js';
import { ANY_TABLE, Dependencies } from './dependencies.js';
import { Feed, type Follower } from './feed.js';
import { type Notice, tableName } from './notices.js';

const RETRY_AFTER_MS = 5_000;
const REMEMBERED_WRITES = 10_000;
/** Estimates of what V8 spends beside the text itself. */
const OVERHEAD = { entry: 300, row: 48, cell: 32 };

interface Entry {
  readonly rows: TextRow[];
  readonly tables: readonly string[];
  /** The clock before its statement was sent, so that a write that overtook the read counts against it. */
  readonly began: number;
  readonly expires: number;
}

function sizeOf({ rows }: Entry, key: string): number {
  let size = OVERHEAD.entry + key.length * 2;
  for (const row of rows) {
    size += OVERHEAD.row;
    for (const cell of row) size += OVERHEAD.cell + (cell?.length ?? 0) * 2;
  }
  return size;
}

/** Rows by statement. Rules are compiled into a statement's text and values, so viewers share only what is the same. */
export class ResultCache implements StatementCache, Follower {
  readonly #entries: LRUCache<string, Entry>;
  readonly #dependencies: Dependencies;
  /** Counts what may outdate an entry. The maps below hold its readings. */
  #clock = 0;
  #cleared = 0;
  readonly #written: Map<string, number>;
  /** When a client first showed each position. Its write may have gone through a server whose notice is on its way. */
  readonly #positions = new LRUCache<string, number>({ max: REMEMBERED_WRITES, maxSize: REMEMBERED_WRITES * 20 });
  /** This server's own transactions, whose notices are no news. */
  readonly #applied = new LRUCache<string, true>({ max: REMEMBERED_WRITES });
  #state: 'idle' | 'joining' | 'live' | 'lost' | 'closed' = 'idle';
  #firstJoin: Promise<void> | undefined;
  #retryAt = 0;

  constructor(
    private readonly environment: Environment,
    private readonly maxAges: ReadonlyMap<Entity, number>,
  ) {
    const { model, config } = environment;
    this.#entries = new LRUCache({ maxSize: config.limits.cachedResultBytes, sizeCalculation: sizeOf });
    this.#dependencies = new Dependencies(model);
    this.#written = new Map(model.hierarchies.map(({ root }) => [tableName(root.table), 0]));
  }

  keeps(entities: readonly Entity[]): boolean {
    return entities.every((entity) => this.maxAges.has(entity));
  }

  query(session: Session, statement: Statement, footprint: Footprint): Promise<TextRow[]> | undefined {
    if (session.inTransaction || session.readAfter === 'primary') return undefined;
    const classes = footprint.returned.flatMap(({ branches }) => branches.flatMap(({ members }) => members));
    const maxAge = Math.min(...classes.map((entity) => this.maxAges.get(entity) ?? 0));
    return classes.length > 0 && maxAge > 0 ? this.#read(session, statement, footprint, maxAge) : undefined;
  }

  /** For a commit on this server, which must not wait for its own notice. */
  committed(notices: readonly Notice[]): void {
    for (const notice of notices) this.onNotice(notice);
    if (notices[0]?.id) this.#applied.set(notices[0].id, true);
  }

  onNotice({ id, table }: Notice): void {
    if (id && this.#applied.has(id)) return;
    this.#written.set(ANY_TABLE, ++this.#clock);
    if (this.#written.has(table)) this.#written.set(table, this.#clock);
  }

  onGap(): void {
    this.#clear();
    if (this.#state === 'lost') this.#state = 'live';
  }

  onLoss(): void {
    this.#clear();
    this.#state = 'lost';
  }

  close(): void {
    this.#clear();
    this.#state = 'closed';
    Feed.of(this.environment).leave(this);
  }

  async #read(session: Session, statement: Statement, footprint: Footprint, maxAge: number): Promise<TextRow[]> {
    if (this.#state === 'idle' && performance.now() >= this.#retryAt) {
      const joining = this.#join();
      this.#firstJoin ??= joining;
    }
    if (this.#state !== 'live') await this.#firstJoin;
    // A script may have begun a transaction meanwhile.
    if (this.#state !== 'live' || session.inTransaction) return session.query(statement);

    const key = `${JSON.stringify(statement.values)}${statement.text}`;
    const needed = this.#firstSight(session.readAfter);
    const known = this.#entries.get(key);
    if (known && known.began >= needed && this.#isCurrent(known)) return known.rows;
    const [began, expires] = [this.#clock, performance.now() + maxAge];
    // A replica may not have replayed a write whose notice has come and gone.
    const rows = await session.query({ ...statement, onPrimary: true });
    const entry = { rows, began, expires, tables: known?.tables ?? this.#dependencies.of(statement.text, footprint) };
    if (this.#isCurrent(entry)) this.#entries.set(key, entry);
    return rows;
  }

  #isCurrent({ began, expires, tables }: Entry): boolean {
    if (began < this.#cleared || performance.now() >= expires) return false;
    return tables.every((table) => (this.#written.get(table) ?? 0) <= began);
  }

  #firstSight(position: string | undefined): number {
    if (!position) return 0;
    const seen = this.#positions.get(position) ?? ++this.#clock;
    this.#positions.set(position, seen, { size: position.length });
    return seen;
  }

  async #join(): Promise<void> {
    this.#state = 'joining';
    const failure = await Feed.of(this.environment)
      .follow(this)
      .catch((error: unknown) => ({ err: error }));
    if (this.#state === 'joining') this.#state = failure ? 'idle' : 'live';
    if (!failure) return;
    if (this.#retryAt === 0) this.environment.logger.warn(failure, 'Nothing is cached until changes can be heard.');
    this.#retryAt = performance.now() + RETRY_AFTER_MS;
  }

  #clear(): void {
    this.#entries.clear();
    this.#cleared = ++this.#clock;
  }
}
