import type { Limits } from '../config/limits.js';
import { limitExceeded } from '../errors/coded-error.js';
import type { RowType } from '../model/model.js';
import type { Relation } from '../model/storage.js';
import { narrow } from '../sql/condition.js';
import { branchesAcross, branchesOf, onlyBranches, type RowSet } from '../sql/row-set.js';
import type { Position } from '../sql/select-rows.js';
import { decodeCursor } from './cursor.js';
import type { InputObject, InputReader } from './input-reader.js';
import { type Order, readOrder } from './order.js';
import type { Subject } from './subject.js';
import { readWhere } from './where.js';

export interface Paging {
  readonly order: Order;
  readonly size: number;
  readonly offset: number;
  readonly backward: boolean;
  readonly after: Position | undefined;
  readonly before: Position | undefined;
}

export function readCount(args: InputObject, name: string, reader: InputReader): number | undefined {
  const value = args[name] ?? undefined;
  if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= 0))
    return value as number | undefined;
  reader.fault([name], `${name} must be a whole number, and cannot be negative.`);
  return undefined;
}

/** Reads `where`, `only` and `maxDepth`. `only` holds row types. */
export function readRowSet(
  subject: Subject,
  relation: Relation | undefined,
  args: InputObject,
  reader: InputReader,
): RowSet {
  const where =
    args.where === undefined || args.where === null ? true : readWhere(subject, args.where, ['where'], reader);
  const only = (args.only as readonly RowType[] | null | undefined)?.flatMap((type) => type.members);
  const all = relation ? branchesAcross(relation) : branchesOf(subject.members);
  const branches = (only ? onlyBranches(all, only) : all).filter((branch) => narrow(where, branch.members) !== false);
  return { branches, relation, where, maxDepth: readCount(args, 'maxDepth', reader) };
}

/** Reads `orderBy` and the arguments that choose a page. */
export function readPaging(
  subject: Subject,
  relation: Relation | undefined,
  args: InputObject,
  limits: Limits,
  reader: InputReader,
): Paging {
  const order = readOrder(subject, relation, args.orderBy, reader);
  const [first, last] = [readCount(args, 'first', reader), readCount(args, 'last', reader)];
  if (first !== undefined && last !== undefined) reader.fault(['last'], 'Give first or last, not both.');
  const size = first ?? last ?? Math.min(limits.defaultPageSize, limits.pageSize);
  if (size > limits.pageSize) throw limitExceeded(`A page of ${size} rows`, 'pageSize', limits.pageSize);
  const [after, before] = ['after', 'before'].map((name) => {
    const cursor = args[name];
    return typeof cursor === 'string' ? reader.attempt([name], () => decodeCursor(subject, order, cursor)) : undefined;
  });
  const backward = last !== undefined || (first === undefined && !!before && !after);
  return { order, size, offset: readCount(args, 'offset', reader) ?? 0, backward, after, before };
}
