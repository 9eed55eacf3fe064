import {
  type ExecutionResult,
  getOperationAST,
  GraphQLError,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';
import type { Limits } from '../config/limits.js';
import type { Context } from '../declare/context.js';
import type { ContextOptions, Engine } from '../engine/engine.js';
import type { Pull } from '../execute/subscribe-operation.js';
import { Activity } from './activity.js';
import type { Call, OperationRequest } from './call.js';
import { checkVariables } from './documents/check-variables.js';
import { Documents, type ValidDocument } from './documents/documents.js';
import { Observation, type Observers } from './observation.js';
import { badRequest, requestError } from './request-error.js';
import { isVariableError, variableFaults } from './variable-faults.js';

export interface PipelineOptions extends Observers {
  readonly limits: Limits;
  readonly introspection: boolean;
}

/** One call's context, and what watches it. */
export interface Run {
  readonly context: Context;
  readonly observation: Observation;
  /** Runs every field's resolver with graphql-js, for a plugin that watches them. */
  readonly fieldByField?: boolean;
}

type Choice = Omit<OperationRequest, 'query'>;

const noVariables = Object.freeze({});

/** Takes a document from text to result on one engine, for any transport. Errors come back unmasked. */
export class Pipeline {
  readonly documents: Documents;
  /** Whoever runs work on this engine enters here first, so that it is not closed under them when it is replaced. */
  readonly activity = new Activity();
  /** Absent once the engine is out of service. */
  #subscriptions: Set<AbortController> | undefined = new Set();

  constructor(
    readonly engine: Engine,
    private readonly options: PipelineOptions,
  ) {
    this.documents = new Documents(engine.schema, options.limits, options.introspection);
  }

  begin(call: Call): Run {
    const observation = new Observation(call, this.options);
    const { request, viewer, trusted, signal, readAfter, onCommit } = call;
    const { onStatement } = observation;
    // Spelt out, since a spread here showed in the profile of a one-row query.
    const options = { request, viewer, trusted, signal, readAfter, onCommit, onStatement } satisfies Record<
      keyof ContextOptions,
      unknown
    >;
    return { observation, context: this.engine.createContext(options) };
  }

  /** Picks the operation to run, or gives the reason why there is none or why its variables are beyond the limits. */
  admit(valid: ValidDocument, { operationName, variables }: Choice): OperationDefinitionNode | GraphQLError {
    const operation = getOperationAST(valid.document, operationName);
    if (!operation) {
      const message =
        typeof operationName === 'string'
          ? `Unknown operation named "${operationName}".`
          : 'Must provide operation name if query contains multiple operations.';
      return requestError(new GraphQLError(message), 'OPERATION_RESOLUTION_FAILURE');
    }
    try {
      checkVariables(valid, operation, variables ?? noVariables, this.options.limits);
      return operation;
    } catch (error) {
      return requestError(error);
    }
  }

  /** Runs a query or a mutation. It never rejects. */
  execute(valid: ValidDocument, choice: Choice, run: Run): Promise<ExecutionResult> {
    const operation = this.admit(valid, choice);
    if (operation instanceof GraphQLError) return Promise.resolve({ errors: [operation] });
    if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
      return Promise.resolve({ errors: [badRequest('A subscription needs a WebSocket and the graphql-ws protocol.')] });
    }
    const { operationName, variables } = choice;
    const { context, fieldByField } = run;
    return run.observation.watch(operation, async () => {
      try {
        const result = await this.engine.execute({
          document: valid.document,
          operationName,
          variables,
          context,
          fieldByField,
        });
        if (result.data !== undefined || !result.errors) return result;
        return { ...result, errors: this.explain(result.errors, valid, operation, choice) };
      } catch (error) {
        return { errors: [requestError(error)] };
      }
    });
  }

  /** Starts a subscription, or gives its errors. It lasts until the call's signal is aborted. */
  async subscribe(
    valid: ValidDocument,
    choice: Choice,
    call: Call & { signal: AbortSignal },
  ): Promise<Pull | ExecutionResult> {
    const operation = this.admit(valid, choice);
    if (operation instanceof GraphQLError) return { errors: [operation] };
    const request = { document: valid.document, operationName: choice.operationName, variables: choice.variables };
    // An event can arrive before a replica has its row.
    const reading = { ...call, readAfter: 'primary', showStatements: false };
    const pull = await this.engine.subscribe(request, () => this.begin(reading).context, call.signal);
    return typeof pull === 'function' ? pull : { errors: this.explain(pull.errors ?? [], valid, operation, choice) };
  }

  /** Aborts a subscription when this engine goes out of service. */
  hold(subscription: AbortController): void {
    if (!this.#subscriptions || subscription.signal.aborted) return subscription.abort();
    this.#subscriptions.add(subscription);
    subscription.signal.addEventListener('abort', () => this.#subscriptions?.delete(subscription));
  }

  retire(): void {
    const subscriptions = this.#subscriptions ?? [];
    this.#subscriptions = undefined;
    for (const subscription of subscriptions) subscription.abort();
  }

  /** Turns errors that kept an operation from starting into those for the client. */
  explain(
    errors: readonly GraphQLError[],
    { document }: ValidDocument,
    operation: OperationDefinitionNode,
    choice: Choice,
  ): GraphQLError[] {
    if (!errors.some(isVariableError)) return errors.map((error) => requestError(error));
    const { schema } = this.engine;
    const variables = choice.variables ?? noVariables;
    const faults = variableFaults({
      schema,
      document,
      operation,
      variables,
      hideSuggestions: !this.options.introspection,
    });
    return faults ? [requestError(faults)] : errors.map((error) => requestError(error, 'BAD_USER_INPUT'));
  }
}
