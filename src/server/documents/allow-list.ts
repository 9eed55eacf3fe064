import { GraphQLError, stripIgnoredCharacters } from 'graphql';
import { isObject } from '../../config/schema-parts.js';
import { CodedError } from '../../errors/coded-error.js';
import { SetupError } from '../../errors/setup-error.js';
import { requestError } from '../request-error.js';

/** Apollo's clients name a document in `extensions`, Relay's by `doc_id` or `id`, and others by `documentId`. */
function idOf({ extensions, documentId, doc_id: docId, id }: Readonly<Record<string, unknown>>): unknown {
  const persisted = isObject(extensions) ? extensions.persistedQuery : undefined;
  return isObject(persisted) ? persisted.sha256Hash : (documentId ?? docId ?? id);
}

function normalize(source: string): string | GraphQLError {
  try {
    return stripIgnoredCharacters(source);
  } catch (error) {
    if (error instanceof GraphQLError) return error;
    throw error;
  }
}

/** The only documents that clients may run. */
export class AllowList {
  /** By their own text, and by that text without spaces and comments. */
  readonly #byText = new Map<string, string>();

  constructor(private readonly byId: ReadonlyMap<string, string>) {
    for (const [id, source] of byId) {
      const normal = normalize(source);
      if (typeof normal !== 'string') throw new SetupError(`persistedOperations["${id}"]: ${normal.message}`);
      this.#byText.set(source, source).set(normal, source);
    }
  }

  /** The listed document that a request's parameters name or spell out, or else the refusal. */
  find(parameters: Readonly<Record<string, unknown>>): string | GraphQLError {
    const { query } = parameters;
    if (typeof query === 'string' && query !== '') {
      const normal = this.#byText.get(query) ?? normalize(query);
      return (
        (typeof normal === 'string' ? this.#byText.get(normal) : undefined) ??
        requestError(new CodedError('FORBIDDEN', 'This server runs only its persisted operations.'))
      );
    }
    const id = idOf(parameters);
    return (
      (typeof id === 'string' ? (this.byId.get(id) ?? this.byId.get(id.replace(/^sha256:/, ''))) : undefined) ??
      // Clients look for this very message, and then send the text.
      requestError(new GraphQLError('PersistedQueryNotFound'), 'PERSISTED_QUERY_NOT_FOUND')
    );
  }
}
