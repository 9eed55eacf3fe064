import type pg from 'pg';
import type { Statement, TextRow } from '../database.js';
import type { Connection } from './connection.js';
import { Job, type Observer, type Runner } from './job.js';

const missingStatement = '26000';
const staleCodes = new Set([
  missingStatement,
  '42P05', // the name is taken
  '0A000', // the result's type has changed
  '42883', // a parameter's inferred type no longer fits its operator
  '42804', // or its place
]);

/**
 * The read path. node-postgres hands the protocol's messages to any object with these `handle…` methods, so rows are
 * kept as its parser made them: no description is asked for, and no value is parsed or copied.
 */
class TextQuery extends Job<TextRow[]> implements pg.Submittable {
  values: Statement['values'] = [];
  #connection!: Connection;
  #rows: TextRow[] = [];
  #name = '';
  #reused = false;
  #retried = false;

  protected send(connection: Connection): void {
    this.#connection = connection;
    connection.client.query(this);
  }

  submit(wire: pg.Connection): void {
    const { prepared } = this.#connection;
    // A stale statement would abort a transaction, so only statements that can be sent again are named.
    const named = prepared.policy.enabled && !this.#retried && !this.#connection.inTransaction;
    const known = named ? prepared.names.get(this.sql) : undefined;
    this.#reused = known !== undefined;
    this.#name = known ?? (named ? prepared.admit(this.sql) : '');

    wire.stream.cork();
    try {
      if (prepared.evicted.length > 0)
        for (const name of prepared.evicted.splice(0)) wire.close({ type: 'S', name }, true);
      if (!this.#reused) wire.parse({ name: this.#name, text: this.sql, types: [] }, true);
      wire.bind({ statement: this.#name, values: this.values as (string | null)[] }, true);
      wire.execute(null, true);
      wire.sync();
    } finally {
      wire.stream.uncork();
    }
  }

  override recover(connection: Connection, error: pg.DatabaseError): boolean {
    if (this.#name === '') return false;
    const stale = staleCodes.has(error.code ?? '');
    // After a failed first use it is unknown whether the statement was prepared.
    if (stale || !this.#reused) connection.prepared.names.delete(this.sql);
    if (!stale) return false;
    if (error.code === missingStatement) connection.lostPreparedStatements();
    this.#retried = true;
    this.#rows = [];
    return true;
  }

  handleDataRow(message: { fields: TextRow }): void {
    this.#rows.push(message.fields);
  }

  handleReadyForQuery(): void {
    this.#connection.succeed(this, this.#rows, this.#rows.length);
  }

  handleError(error: Error): void {
    this.#connection.fail(this, error);
  }

  handleCommandComplete(): void {
    // The rows are handed over once the server is ready again, when an implicit commit is known to have worked.
  }

  handleEmptyQuery(): void {
    // An empty text has no rows.
  }
}

export function textQuery(runner: Runner, statement: Statement, observer: Observer): Promise<TextRow[]> {
  return new Promise((resolve, reject) => {
    const query = new TextQuery(statement.text, observer, resolve, reject);
    query.values = statement.values;
    runner.submit(query);
  });
}
