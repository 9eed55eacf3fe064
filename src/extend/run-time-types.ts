import type { Database, Session } from '../database/database.js';
import type { Context } from '../declare/context.js';
import type { RunTimeTypesConfig, TypeDefiner, TypeDefinition } from '../declare/type-definition.js';
import type { Engine } from '../engine/engine.js';
import { isExtensible } from '../model/extensible.js';
import { scopeOf } from '../request/scope.js';
import { checkExtensible } from './check-extensible.js';
import { addStorage, admit, lockDefinitions } from './define-type.js';
import { buildWhatFits, type Foundation, type Generation } from './generation.js';
import { CHANNEL, type StoredType, TypeStore } from './stored-types.js';

const RETRY_AFTER_MS = 1_000;

const versionOf = (types: unknown): string => JSON.stringify(types);

export type Surroundings = Omit<Foundation, 'entities' | 'settings'> & {
  readonly settings: RunTimeTypesConfig | undefined;
};

/** Keeps one server's API in step with the stored definitions. */
export class RunTimeTypes {
  /** Sends new requests to an engine at once, and resolves when the one before it is closed. */
  replaceEngine: (engine: Engine) => Promise<void> = () => Promise.resolve();
  readonly #foundation: Foundation;
  #current: Generation;
  /** Of the definitions that `#current` was built from, unfit ones included. */
  #version = versionOf([]);
  #loaded = false;
  #loading: Promise<void> | undefined;
  #listening = false;
  #refreshing: Promise<unknown> = Promise.resolve();
  #retry: NodeJS.Timeout | undefined;
  #closed = false;
  /** Operations that defined a type in a transaction that is still open. */
  readonly #defining = new WeakSet<Context>();

  /** Gives nothing for an app that does not use the feature. */
  static of(engine: Engine, surroundings: Surroundings): RunTimeTypes | undefined {
    const parents = engine.model.entities.filter(isExtensible);
    checkExtensible(parents);
    return parents.length > 0 || surroundings.settings ? new RunTimeTypes(engine, surroundings) : undefined;
  }

  private constructor(engine: Engine, { settings = {}, ...surroundings }: Surroundings) {
    this.#foundation = { ...surroundings, settings, entities: engine.model.entities };
    this.#current = { types: [], database: surroundings.database, engine: this.#equip(engine) };
  }

  get engine(): Engine {
    return this.#current.engine;
  }

  get database(): Database {
    return this.#current.database;
  }

  /** Listens, and then loads the stored types. Gives nothing once that has succeeded. */
  load(): Promise<void> | undefined {
    if (this.#loaded) return undefined;
    const start = async (): Promise<void> => {
      const { database } = this.#foundation;
      const catchUp = (): void => void this.#catchUp();
      // Only one process can open the embedded database.
      if (!database.embedded && !this.#listening) await database.listen(CHANNEL, catchUp, catchUp);
      this.#listening = true;
      await this.#refresh();
      this.#loaded = true;
    };
    return (this.#loading ??= start().finally(() => (this.#loading = undefined)));
  }

  async list(session?: Session): Promise<TypeDefinition[]> {
    const stored = await this.#store(session?.inTransaction ? session : undefined).read();
    return stored.map(({ definition }) => definition);
  }

  /** Outside a transaction, this server has the type when it resolves. */
  async define(input: unknown, session: Session): Promise<TypeDefinition> {
    const definition = await session.transaction(async () => {
      await lockDefinitions(session, this.#foundation);
      const store = this.#store(session);
      const stored = await store.read();
      // The transaction may see definitions that are not committed, so what is built from them is never served.
      const built = versionOf(stored) === this.#version ? undefined : await buildWhatFits(this.#foundation, stored);
      try {
        const current = built ?? this.#current;
        const type = admit(input, stored, current, this.#foundation);
        const before = stored.find(({ id }) => id === type.id);
        if (versionOf(before?.definition) === versionOf(type.definition)) return type.definition;
        await addStorage(session, type, before, current, this.#foundation);
        await store.write(type);
        return type.definition;
      } finally {
        await built?.engine.close();
      }
    });
    if (!session.inTransaction) await this.#catchUp();
    return definition;
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#retry);
    await this.#refreshing;
  }

  #store(session = this.#foundation.database.session({ readAfter: 'primary' })): TypeStore {
    return new TypeStore(session, this.#foundation.database.orm.config.get('schema', 'public') as string);
  }

  /** Never rejects: the server goes on with the types that it has, and tries again. */
  #catchUp(): Promise<void> {
    return this.#refresh().catch((error: unknown) => {
      if (this.#closed) return;
      this.#foundation.logger.error({ err: error }, 'The types defined at run time could not be loaded.');
      clearTimeout(this.#retry);
      this.#retry = setTimeout(() => void this.#catchUp(), RETRY_AFTER_MS).unref();
    });
  }

  /** One at a time, so that an older state never replaces a newer. */
  #refresh(): Promise<void> {
    const done = this.#refreshing.then(async () => {
      if (this.#closed) return;
      const stored = await this.#store().read();
      if (versionOf(stored) !== this.#version) this.#serve(await buildWhatFits(this.#foundation, stored), stored);
    });
    this.#refreshing = done.catch(() => undefined);
    return done;
  }

  #serve(generation: Generation, stored: readonly StoredType[]): void {
    this.#current = { ...generation, engine: this.#equip(generation.engine) };
    this.#version = versionOf(stored);
    generation.database.claimClasses();
    // The old engine closes after its requests, and one of them may be waiting for this.
    this.replaceEngine(this.engine).catch((error: unknown) => {
      this.#foundation.logger.error({ err: error }, 'A replaced engine could not be closed.');
    });
  }

  #equip(engine: Engine): Engine {
    const definerOf = (context: Context): TypeDefiner => ({
      defineType: (definition) => {
        this.#defining.add(context);
        return this.define(definition, scopeOf(context).session);
      },
      definedTypes: () => this.list(scopeOf(context).session),
    });
    return {
      ...engine,
      createContext: (options) => {
        const context = engine.createContext(options);
        return Object.assign(context, definerOf(context));
      },
      execute: async (operation) => {
        const result = await engine.execute(operation);
        // So the client's next request finds the type.
        if (this.#defining.delete(operation.context)) await this.#catchUp();
        return result;
      },
    };
  }
}
