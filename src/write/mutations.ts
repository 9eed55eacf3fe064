import { locatedError, responsePathAsArray } from 'graphql';
import { errorAt, type InputPath } from '../errors/coded-error.js';
import type { RowType } from '../model/model.js';
import type { Entity, KeyPart } from '../model/storage.js';
import type { BatchBehaviour, BatchCall } from '../plan/behaviour.js';
import type { InputObject } from '../plan/input-reader.js';
import { argumentsOf, prunedArgument, type Selection } from '../plan/plan.js';
import { Subject } from '../plan/subject.js';
import { readWhere } from '../plan/where.js';
import { lookUp, selectedBy } from '../read/lookup.js';
import { objectTypeOf } from '../read/projection.js';
import { Row } from '../read/row.js';
import { settle } from '../request/pending.js';
import type { Condition } from '../sql/condition.js';
import type { Branch } from '../sql/row-set.js';
import { convertRow } from './convert.js';
import { createRows } from './create.js';
import type { Forms } from './forms.js';
import type { Changes, Range, Ref, Stored } from './intent.js';
import { typeNameOf } from './naming.js';
import { findSubject, forMatching, rangeOver, upsertRow } from './operations.js';
import { deleteRows, destroyRows } from './remove.js';
import { defer, finishField, inTransaction } from './transaction.js';
import { updateRows } from './update.js';
import { Write } from './write.js';

type Mutation = BatchBehaviour<unknown>;

/** The classes that a create input can make, and whether it names the class. */
export interface Creatable {
  readonly entities: readonly Entity[];
  readonly isChoice: boolean;
}

/** The type that a mutation acts on. With no `key`, it takes a `nodeId`. */
export interface Keyed {
  readonly type: RowType;
  readonly key: readonly KeyPart[] | undefined;
}

function mutation(run: (call: BatchCall, args: InputObject) => Promise<unknown>): Mutation {
  return {
    async load(sources, call) {
      await finishField(call.scope);
      const result = await inTransaction(call.scope, () => run(call, argumentsOf(call)));
      return sources.map(() => result);
    },
  };
}

/** What was written, as the selection needs it. Default filters do not hide it, but read rules do. */
async function present(call: BatchCall, members: readonly Entity[], written: readonly Stored[]): Promise<Row[]> {
  const { scope, field } = call;
  const selection = field.selection as Selection;
  const needsRow = ({ entity }: Stored): boolean =>
    selection.fieldsOf(objectTypeOf(selection.plan.schema, scope.model, entity)).some(({ behaviour }) => behaviour);
  const identities = written.map((row) =>
    needsRow(row) ? { hierarchy: row.entity.hierarchy, key: row.key as string[] } : undefined,
  );
  const rows = await lookUp(scope, members, identities, selectedBy(call, 'rules'));
  return settle(() =>
    written.map(({ entity }, index) => {
      const row = identities[index]
        ? rows[index]
        : new Row(entity, [], { columns: new Map(), embeds: new Map(), position: [] });
      if (row) return row;
      const type = typeNameOf(scope.model, entity);
      throw (
        scope.guard?.refusal(`read the ${type} that this writes. Select only __typename to write it unseen`) ??
        errorAt('NOT_FOUND', [{ path: [], message: `The same input deletes this ${type}.` }])
      );
    }),
  );
}

function writing(
  forms: Forms,
  path: InputPath,
  members: readonly Entity[],
  work: (write: Write, args: InputObject) => Promise<Stored>,
): Mutation {
  return mutation(async (call, args) => {
    const write = new Write(call.scope, forms, path);
    return (await present(call, members, [await write.perform(() => work(write, args))]))[0];
  });
}

function refOf(write: Write, { type, key }: Keyed, args: InputObject, use: Range['use']): Ref {
  const range = rangeOver(type.members, use);
  const { keys } = write.input;
  return key
    ? keys.parts(range, range.branches[0] as Branch, key, args, [])
    : keys.nodeId(range, args.nodeId, ['nodeId']);
}

async function create(write: Write, inputs: readonly (Changes | undefined)[]): Promise<Stored[]> {
  const items = inputs.flatMap((changes) => (changes ? [{ changes }] : []));
  return (await createRows(write, items)).map(({ row }) => row);
}

export function createOne(forms: Forms, type: RowType, { entities, isChoice }: Creatable): Mutation {
  return writing(forms, ['input'], type.members, async (write, { input = true }) => {
    const [row] = await create(write, [write.input.creation(entities, isChoice, input, ['input'])]);
    return row as Stored;
  });
}

export function createMany(forms: Forms, type: RowType, { entities, isChoice }: Creatable): Mutation {
  return mutation(async (call, args) => {
    const write = new Write(call.scope, forms, ['input']);
    const read = (input: unknown, index: number): Changes | undefined =>
      write.input.creation(entities, isChoice, input, ['input', index]);
    return present(call, type.members, await write.perform(() => create(write, (args.input as unknown[]).map(read))));
  });
}

export function updateOne(forms: Forms, keyed: Keyed): Mutation {
  return writing(forms, ['input'], keyed.type.members, async (write, args) => {
    const row = await findSubject(write, refOf(write, keyed, args, 'update'), 'update');
    await updateRows(write, [{ row, changes: write.input.changes(row.entity, 'update', args.input, ['input']) }]);
    return row;
  });
}

export function upsertOne(forms: Forms, type: RowType, { entities, isChoice }: Creatable): Mutation {
  return writing(forms, ['by'], type.members, (write, args) => {
    const { input } = write;
    const ref = input.keys.read(rangeOver(type.members, 'update'), args.by, ['by']);
    return upsertRow(
      write,
      ref,
      input.creation(entities, isChoice, args.create, ['create']),
      input.update(args.update, ['update']),
    );
  });
}

export function convertOne(forms: Forms, keyed: Keyed, targets: readonly Entity[]): Mutation {
  return writing(forms, ['to'], keyed.type.members, async (write, args) => {
    const row = await findSubject(write, refOf(write, keyed, args, 'replace'), 'update');
    const changes = write.input.creation(targets, true, args.to, ['to']);
    return changes ? convertRow(write, row, changes) : row;
  });
}

/** The row is deleted once its result is complete, so that all of that shows the row and its relations as they were. */
export function deleteOne(forms: Forms, keyed: Keyed): Mutation {
  return mutation(async (call, args) => {
    const { scope, field } = call;
    const write = new Write(scope, forms, [keyed.key?.[0]?.name ?? 'nodeId']);
    const row = await write.perform(async () => {
      const found = await findSubject(write, refOf(write, keyed, args, 'replace'), 'delete');
      await write.permissions.before([{ row: found, right: 'delete' }]);
      return found;
    });
    const [result] = await present(call, keyed.type.members, [row]);
    const remove = (): Promise<void> =>
      write
        .perform(() => destroyRows(write, [row]))
        .catch((error: unknown) => {
          throw locatedError(error, field.nodes, responsePathAsArray(call.infoOf(0).path));
        });
    if (!defer(scope, remove)) await remove();
    return result;
  });
}

/** A filter that the client left empty by mistake must not reach every row. */
async function readBulkFilter(write: Write, type: RowType, call: BatchCall, args: InputObject): Promise<Condition> {
  const { faults, model } = write;
  const { value = {}, lost } = prunedArgument(call, args, 'where');
  const where = await settle(() => readWhere(Subject.ofFields(model, type), value, ['where'], faults));
  if (args.all !== true && (lost || where === true)) {
    const problem = lost ? 'An omitted variable took a condition out of this filter' : 'This filter has no condition';
    faults.fault(['where'], `${problem}. Pass all: true if that is meant.`);
  }
  faults.throwIfFaulty();
  return where;
}

export function bulk(forms: Forms, type: RowType, action: 'update' | 'delete'): Mutation {
  return mutation((call, args) => {
    const write = new Write(call.scope, forms, [action === 'update' ? 'input' : 'where']);
    const changesFor = write.input.update(args.input, ['input']);
    return write.perform(async () => {
      const where = await readBulkFilter(write, type, call, args);
      const count = await forMatching(write, type.members, where, action, (rows) =>
        action === 'delete'
          ? deleteRows(write, rows)
          : updateRows(
              write,
              rows.map((row) => ({ row, changes: changesFor(row.entity) })),
            ),
      );
      return { count };
    });
  });
}
