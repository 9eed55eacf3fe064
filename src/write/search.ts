import { CodedError, limitExceeded } from '../errors/coded-error.js';
import { finishLoading, hydrate, instanceColumns } from '../model/instances.js';
import type { Column, Entity, Relation } from '../model/storage.js';
import { Row } from '../read/row.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { arrayText } from '../scalars/column-text.js';
import { asText, Builder, parameterType } from '../sql/builder.js';
import type { Condition } from '../sql/condition.js';
import { scanBranch, scanSql } from '../sql/filter.js';
import { ownerOf } from '../sql/links.js';
import { type Key, selectList } from '../sql/query.js';
import { type Branch, keyColumns, type RowSet } from '../sql/row-set.js';
import { openSource, type Source, typeIndex } from '../sql/source.js';
import type { Stored } from './intent.js';

export type Lock = 'key share' | 'no key update' | 'update';

/** A look-up on behalf of a write. Any number of them make one statement. */
export interface Search {
  readonly branch: Branch;
  /** The relation whose own conditions and rules apply. */
  readonly relation?: Relation | undefined;
  /** A class whose rows the branch's routes are followed from. Each key then starts with such a row's. */
  readonly from?: Entity;
  /** The columns that each key gives values for. With no keys there is one result, in key order. */
  readonly by?: readonly Column[];
  readonly keys?: readonly Key[];
  /** Pairs to leave out: the key of a row that routes are followed from, and then that of a row found. */
  readonly except?: readonly Key[];
  /** Called inside `settle`. */
  where?(): Condition;
  test?(source: Source, builder: Builder): string;
  readonly hiddenBy?: RowSet['hiddenBy'];
  /** Makes instances, and not only keys. */
  readonly whole?: boolean | 'with lazy';
  readonly lock?: Lock | undefined;
}

/** A search found more rows than a write may hold. Unlike a timeout, this leaves the transaction usable. */
export class TooManyRows extends CodedError {
  constructor(limit: number) {
    super('LIMIT_EXCEEDED', limitExceeded('The number of rows that one write touches', 'resultObjects', limit).message);
  }
}

/** Keys as a table in a statement, with one parameter for each column however many there are. */
export function boundRows(
  columns: readonly Column[],
  keys: readonly Key[],
  builder: Builder,
): { from: string; values: string[]; place: string } {
  const alias = builder.alias();
  const arrays = columns.map(({ type, writeSql }, index) =>
    builder.bind(
      arrayText(keys.map((key) => key[index] ?? null)),
      `${writeSql || type.array ? 'text' : parameterType(type)}[]`,
    ),
  );
  const names = columns.map((_, index) => `k${index}`);
  return {
    from: `unnest(${arrays.join(', ')}) with ordinality ${alias}(${names.join(', ')}, place)`,
    values: columns.map(({ type, writeSql }, index) => {
      const sql = `${alias}.k${index}`;
      return writeSql?.(sql) ?? (type.array ? `${sql}::${type.name}[]` : sql);
    }),
    place: `${alias}.place`,
  };
}

/** A lazy embeddable is read too, since an update may change only a part of it. */
function columnsOfInstance(entity: Entity, whole: Search['whole']): Column[] {
  const lazy = [...entity.properties.values()].filter(({ kind }) => whole === 'with lazy' || kind === 'embedded');
  return instanceColumns(
    entity,
    lazy.map(({ name }) => name),
  );
}

function columnsOf({ branch, whole }: Search): Column[] {
  return whole
    ? [...new Set(branch.members.flatMap((member) => columnsOfInstance(member, whole)))]
    : keyColumns(branch.base);
}

/** Its cells are the class and then `columns`, all as text. */
function searchSql(search: Search, columns: readonly Column[], builder: Builder): { from: string; place: string } {
  const { branch, relation, from, by = [], keys, except, hiddenBy, lock } = search;
  const owner = from && openSource(from.hierarchy.root.family, builder);
  const rows = { branches: [branch], relation, where: search.where?.() ?? true, hiddenBy };
  const scan = scanBranch(rows, branch, owner && ownerOf(owner), builder);
  const { source } = scan;
  const ownerKey = from ? keyColumns(from) : [];
  const ownerSql = owner ? ownerKey.map(ownerOf(owner)) : [];
  const key = keyColumns(branch.base).map(ownerOf(source));
  const bound = keys && boundRows([...ownerKey, ...by], keys, builder);
  const tests = bound
    ? [...ownerSql, ...by.map(ownerOf(source))].map((sql, index) => `${sql} = ${bound.values[index]}`)
    : [];
  if (except?.length) {
    const kept = boundRows([...ownerKey, ...keyColumns(branch.base)], except, builder);
    tests.push(`(${[...ownerSql, ...key].join(', ')}) not in (select ${kept.values.join(', ')} from ${kept.from})`);
  }
  if (search.test) tests.push(search.test(source, builder));
  const cells = columns.map((column) => {
    const sql = column.sql(source.aliasOf);
    return column.readSql ? asText(`(${column.readSql(sql)})`) : asText(sql, column.type);
  });
  const rest = scanSql({
    ...scan,
    from: owner ? `${owner.from}, ${scan.from}` : scan.from,
    tests: [...scan.tests, ...tests],
  });
  const { root } = source.hierarchy;
  const locking = lock && !root.meta.view ? ` for ${lock} of ${source.aliasOf(root.table)}` : '';
  const select = `(select ${selectList([typeIndex(source), ...cells])} ${rest}${bound ? '' : ` order by ${key.join(', ')}`}${locking}) found`;
  return bound
    ? { from: `${bound.from} cross join lateral ${select}`, place: bound.place }
    : { from: select, place: '1::bigint' };
}

/**
 * For each search, the rows of each key. It does not flush, so it can run inside a flush. Reading a row whole
 * refreshes its instance, which must have no unsaved changes.
 */
export async function searchAll(scope: Scope, searches: readonly Search[]): Promise<Stored[][][]> {
  const results = searches.map(({ keys }) => (keys ?? [[]]).map((): Stored[] => []));
  const wanted = [...searches.entries()].filter(([, { keys }]) => keys?.length !== 0);
  if (wanted.length === 0) return results;
  const columns = searches.map(columnsOf);
  const width = Math.max(...columns.map(({ length }) => length)) + 1;
  const { resultObjects } = scope.environment.config.limits;
  const statement = await settle(() => {
    const builder = new Builder(scope);
    const selects = wanted.map(([index, search]) => {
      const own = columns[index] as Column[];
      const { from, place } = searchSql(search, own, builder);
      const cells = Array.from({ length: width }, (_, cell) => (cell <= own.length ? `found.c${cell}` : 'null::text'));
      return `select ${cells.join(', ')}, ${index}, ${place} from ${from}`;
    });
    return { text: `${selects.join(' union all ')} limit ${resultObjects + 1}`, values: builder.values };
  });
  const found = await scope.session.query(statement);
  if (found.length > resultObjects) throw new TooManyRows(resultObjects);
  const layouts = columns.map((own) => ({
    columns: new Map(own.map((column, index) => [column, index + 1])),
    embeds: new Map(),
    position: [],
  }));
  const instances = new Map<string, object>();
  for (const cells of found) {
    const index = Number(cells[width]);
    const { whole } = searches[index] as Search;
    const entity = scope.model.entities[Number(cells[0])] as Entity;
    const row = new Row(entity, cells, layouts[index] as Row['layout']);
    const { key } = row.identity;
    const id = JSON.stringify([index, key]);
    if (whole && !instances.has(id)) {
      const own = columnsOfInstance(entity, whole).map((column): [Column, string | null] => [column, row.text(column)]);
      instances.set(id, hydrate(scope.em, entity, own));
    }
    results[index]?.[Number(cells[width + 1]) - 1]?.push({ entity, key, row, instance: instances.get(id) });
  }
  if (instances.size > 0) await finishLoading(scope.em);
  return results;
}

/** The rows of one class that have these keys. */
export function byKeys(entity: Entity, rows: readonly Pick<Stored, 'key'>[]): Search {
  return {
    branch: { base: entity, members: [entity], routes: [] },
    by: keyColumns(entity),
    keys: rows.map(({ key }) => key),
    hiddenBy: 'nothing',
  };
}
