import type { Session } from '../database/database.js';
import type { TypeDefinition } from '../declare/type-definition.js';
import { SetupError } from '../errors/setup-error.js';
import { quoteName } from '../model/columns.js';

/** The layout of a row's `body`. A release reads every earlier one. */
const FORMAT = 1;

export const CHANNEL = 'cladeql_types';

export interface StoredMember {
  /** Its place in `members`, from 1, names its column or pivot table. */
  readonly name: string;
  /** The class that a relation points at. */
  readonly target?: string | undefined;
}

/** Classes go by their names in code, which a change of GraphQL names leaves alone. */
export interface StoredType {
  readonly id: number;
  readonly definition: TypeDefinition;
  readonly parent?: string | undefined;
  /** Only ever appended to. */
  readonly members: readonly StoredMember[];
}

/** The name of a type's class, and of its table if it has one. The padding keeps them in order of definition. */
export function generatedName(id: number): string {
  return `cladeql_type_${String(id).padStart(4, '0')}`;
}

/** The table of definitions. The first definition makes it. */
export class TypeStore {
  readonly #table: string;

  constructor(
    private readonly session: Session,
    private readonly schema: string,
  ) {
    this.#table = `${quoteName(schema)}.cladeql_types`;
  }

  async read(): Promise<StoredType[]> {
    if (!(await this.#exists())) return [];
    const rows = await this.session.query({
      text: `select id, format, body from ${this.#table} order by id`,
      values: [],
    });
    return rows.map(([id, format, body]) => {
      if (Number(format) > FORMAT)
        throw new SetupError('The types defined at run time need a later release of cladeql.');
      return { ...(JSON.parse(body as string) as Omit<StoredType, 'id'>), id: Number(id) };
    });
  }

  /** Other servers are told when the transaction commits. */
  async write({ id, ...body }: StoredType): Promise<void> {
    if (!(await this.#exists())) {
      await this.session.em.execute(
        `create table ${this.#table} (id integer primary key, format integer not null, body json not null, defined_at timestamptz not null default now())`,
      );
    }
    await this.session.query({
      text: `insert into ${this.#table} (id, format, body) values ($1::integer, ${FORMAT}, $2::json)
        on conflict (id) do update set format = excluded.format, body = excluded.body, defined_at = now()`,
      values: [String(id), JSON.stringify(body)],
    });
    await this.session.query({ text: `select pg_notify('${CHANNEL}', '')`, values: [] });
  }

  /** Asks the catalog's tables, since `to_regclass` may answer from before another server's commit. */
  async #exists(): Promise<boolean> {
    const text = `select 1 from pg_tables where schemaname = $1::text and tablename = 'cladeql_types'`;
    return (await this.session.query({ text, values: [this.schema] })).length > 0;
  }
}
