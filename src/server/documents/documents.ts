import {
  type DocumentNode,
  type FieldNode,
  GraphQLError,
  type GraphQLSchema,
  NoSchemaIntrospectionCustomRule,
  type OperationDefinitionNode,
  parse,
  Source,
  specifiedRules,
  validate,
  type ValidationRule,
} from 'graphql';
import type { Limits } from '../../config/limits.js';
import { CodedError } from '../../errors/coded-error.js';
import { requestError } from '../request-error.js';
import { DocumentCache } from './document-cache.js';
import { findConnections } from './find-connections.js';
import { measure, type SizedPage } from './measure.js';
import { scan } from './scan.js';

export interface ValidDocument {
  readonly document: DocumentNode;
  readonly operations: ReadonlyMap<OperationDefinitionNode, readonly SizedPage[]>;
  readonly connections: ReadonlySet<FieldNode>;
  readonly errors?: undefined;
}

export type Prepared = ValidDocument | { readonly errors: readonly GraphQLError[] };

/** A token, its syntax nodes and their locations. */
const bytesPerToken = 400;

const longDocument = { characters: 50_000, lines: 2000 };

export interface Validation {
  /** Those beyond GraphQL's own. */
  readonly validationRules: ValidationRule[];
  readonly validationOptions: { readonly maxErrors: number; readonly hideSuggestions: boolean };
}

/** Shared with Apollo, so that both find the same faults. Each one costs a search of the document and the schema. */
export function validationFor(introspection: boolean): Validation {
  return {
    validationRules: introspection ? [] : [NoSchemaIntrospectionCustomRule],
    validationOptions: { maxErrors: 25, hideSuggestions: !introspection },
  };
}

/** Parses, measures and validates documents for one schema, and keeps the valid ones. */
export class Documents {
  readonly #cache: DocumentCache<ValidDocument>;

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly limits: Limits,
    private readonly introspection: boolean,
  ) {
    this.#cache = new DocumentCache(limits);
  }

  known(source: string): ValidDocument | undefined {
    return this.#cache.get(source);
  }

  prepare(source: string): Prepared {
    try {
      return this.known(source) ?? this.#read(new Source(source));
    } catch (error) {
      if (error instanceof CodedError) return { errors: [requestError(error)] };
      if (error instanceof GraphQLError) return { errors: [requestError(error, 'GRAPHQL_PARSE_FAILED')] };
      throw error;
    }
  }

  #read(source: Source): Prepared {
    const { tokens, lines } = scan(source, this.limits);
    const document = parse(source);
    const operations = measure(document, this.limits);
    const { validationRules, validationOptions } = validationFor(this.introspection);
    const errors = validate(this.schema, document, [...specifiedRules, ...validationRules], validationOptions);
    // graphql-js gives up, with this message alone to show for it, when comparing repeated fields gets too costly.
    if (errors.at(-1)?.message === 'Validation aborted.') {
      throw new CodedError('LIMIT_EXCEEDED', 'The document repeats fields too often to be validated.');
    }
    if (errors.length > 0) return { errors: errors.map((error) => requestError(error, 'GRAPHQL_VALIDATION_FAILED')) };

    // Every row can fail a field, and each such error would search a long text for its line. Its path has to do.
    const isLong = source.body.length > longDocument.characters || lines > longDocument.lines;
    const kept = isLong ? parse(source, { noLocation: true }) : document;
    const valid = {
      document: kept,
      operations: isLong ? measure(kept, this.limits) : operations,
      connections: findConnections(this.schema, kept),
    };
    this.#cache.set(source.body, valid, source.body.length * 2 + tokens * bytesPerToken);
    return valid;
  }
}
