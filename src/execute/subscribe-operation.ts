import {
  createSourceEventStream,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  type GraphQLSchema,
} from 'graphql';
import { CodedError, missedEvents } from '../errors/coded-error.js';
import { Backlog } from '../live/backlog.js';
import { Feed } from '../live/feed.js';
import { View } from '../live/view.js';
import { type ChangeEvent, Watch } from '../live/watch.js';
import type { RowType } from '../model/model.js';
import type { InputObject } from '../plan/input-reader.js';
import type { Plan, PlannedField } from '../plan/plan.js';
import { planOf } from '../plan/plans.js';
import { settle } from '../request/pending.js';
import type { Scope } from '../request/scope.js';
import { executeOperation, type OperationRequest, outlineOf } from './execute-operation.js';
import { Execution } from './execution.js';

/** Waits for a subscription's next results. It gives undefined at their end, and a rejection ends them too. */
export type Pull = () => Promise<ExecutionResult[] | undefined>;

export interface Subscriber {
  /** Called for every read, so that the viewer and the rules are those of that moment. */
  readonly newScope: () => Promise<Scope>;
  /** Aborting it is the one way to release the subscription. */
  readonly signal: AbortSignal;
}

const BATCH_SIZE = 500;

function onAbort(signal: AbortSignal, release: () => void): void {
  if (signal.aborted) release();
  else signal.addEventListener('abort', release, { once: true });
}

function isTooLarge(error: unknown): boolean {
  const cause = (error as { originalError?: unknown }).originalError ?? error;
  return cause instanceof CodedError && cause.message.endsWith('(limits.resultObjects).');
}

/** Events are read together, as the rows of a page are. Only one that exceeds the limit by itself is refused. */
async function readSome(
  events: readonly ChangeEvent[],
  execution: () => Promise<Execution>,
): Promise<ExecutionResult[]> {
  try {
    const results = await (await execution()).runEach(events);
    const excess = results.flatMap(({ errors = [] }) => errors).find(isTooLarge);
    if (excess) throw excess;
    return results;
  } catch (error) {
    if (events.length === 1 || !isTooLarge(error)) throw error;
    return readSome(events.slice(0, events.length >> 1), execution);
  }
}

async function watchRows(type: RowType, plan: Plan, variables: InputObject, subscriber: Subscriber): Promise<Pull> {
  const { newScope, signal } = subscriber;
  const [field] = plan.root.fields as [PlannedField];
  const newView = async (): Promise<View> => {
    const scope = await newScope();
    return settle(() => new View(type, { scope, field, variables }));
  };
  const first = await newView();
  const { environment } = first.scope;
  const { pendingEvents, watchedRows, resultObjects } = environment.config.limits;
  const backlog = new Backlog(type, pendingEvents, signal);
  const watch = new Watch(Math.min(watchedRows, resultObjects - 1));
  const feed = Feed.of(environment);
  await feed.follow(backlog);
  onAbort(signal, () => feed.leave(backlog));
  await watch.begin(first);

  let events: ChangeEvent[] = [];
  return async () => {
    while (events.length === 0) {
      const changes = await backlog.take(Math.min(BATCH_SIZE, resultObjects));
      if (changes === 'gap') {
        await watch.begin(await newView());
        return [{ errors: [missedEvents()], data: null }];
      }
      events = await watch.eventsOf(changes, await newView());
    }
    const results = await readSome(events, async () => new Execution(plan, await newScope(), variables));
    events = events.slice(results.length);
    return results;
  };
}

/** A subscription of the user's own. */
async function followSource(
  schema: GraphQLSchema,
  request: OperationRequest,
  { newScope, signal }: Subscriber,
): Promise<Pull | ExecutionResult> {
  const { document, operationName, variables: variableValues } = request;
  const contextValue = (await newScope()).context;
  const source = await createSourceEventStream({ schema, document, operationName, variableValues, contextValue });
  if (!(Symbol.asyncIterator in source)) return source;
  const iterator = source[Symbol.asyncIterator]();
  // A source that is waiting may never answer, even after its `return`.
  let interrupt: (() => void) | undefined;
  onAbort(signal, () => {
    interrupt?.();
    new Promise((resolve) => resolve(iterator.return?.())).catch(() => undefined);
  });
  return async () => {
    signal.throwIfAborted();
    const step = await new Promise<IteratorResult<unknown> | void>((resolve, reject) => {
      interrupt = resolve;
      Promise.resolve(iterator.next()).then(resolve, reject);
    });
    if (!step || step.done) return undefined;
    return [await executeOperation(schema, await newScope(), { ...request, rootValue: step.value })];
  };
}

/** Resolves once no later event can be missed, or else to the errors that kept the subscription from starting. */
export async function subscribeOperation(
  schema: GraphQLSchema,
  request: OperationRequest,
  subscriber: Subscriber,
): Promise<Pull | ExecutionResult> {
  const operation = getOperationAST(request.document, request.operationName);
  if (!operation || !schema.getSubscriptionType()) return followSource(schema, request, subscriber);
  const definitions = operation.variableDefinitions ?? [];
  const { coerced, errors } = getVariableValues(schema, definitions, request.variables ?? {}, { maxErrors: 1 });
  if (errors) return { errors };
  const plan = planOf(schema, operation, outlineOf(request.document).fragments, coerced);
  const { fields } = plan.root;
  // Validation cannot count the fields that a variable switches on.
  if (fields.length !== 1) throw new CodedError('BAD_USER_INPUT', 'A subscription must select exactly one field.');
  const type = fields[0]?.definition.extensions.cladeqlWatches as RowType | undefined;
  return type ? watchRows(type, plan, coerced, subscriber) : followSource(schema, request, subscriber);
}
