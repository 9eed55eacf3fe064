import { setTimeout as sleep } from 'node:timers/promises';
import { findBreakingChanges } from 'graphql';
import type { Session } from '../database/database.js';
import { lockKey } from '../database/migrations/lock.js';
import type { TypeDefinition } from '../declare/type-definition.js';
import { badInput, CodedError } from '../errors/coded-error.js';
import { ModelError } from '../errors/setup-error.js';
import { codeOf } from '../errors/thrown.js';
import type { Model } from '../model/model.js';
import { checkAdditive, checkNames, entityNamed, parentNamed } from './check-definition.js';
import { checkMigrated } from './check-extensible.js';
import { buildGeneration, type Foundation, type Generation } from './generation.js';
import { readDefinition } from './read-definition.js';
import { entityOf, memberStorage, tableStatements } from './storage-changes.js';
import { generatedName, type StoredType } from './stored-types.js';

/** PostgreSQL allows a table 1,600 columns, and a statement 1,664. */
const MAX_COLUMNS = 1_000;
/** Requests queue behind a change that waits for its table, so it gives way soon, and tries again. */
const LOCK_TIMEOUT = '500ms';
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

async function persistently(patience: number, attempt: () => Promise<boolean>): Promise<void> {
  for (const deadline = Date.now() + patience; !(await attempt()); await sleep(100)) {
    if (Date.now() > deadline)
      throw new CodedError('UNAVAILABLE', 'The tables are too busy to change just now.', { retryable: true });
  }
}

/** Keeps other definitions, and migrations, waiting until the transaction ends. */
export function lockDefinitions(session: Session, { config }: Foundation): Promise<void> {
  const statement = { text: `select 1 where pg_try_advisory_xact_lock(${lockKey})`, values: [] };
  return persistently(config.limits.statementTimeout, async () => (await session.query(statement)).length > 0);
}

function toStored(definition: TypeDefinition, id: number, before: StoredType | undefined, model: Model): StoredType {
  const classOf = (target: string): string | undefined =>
    target === definition.name ? generatedName(id) : entityNamed(model, target)?.name;
  const added = [
    ...(definition.fields ?? []).map(({ name }) => ({ name })),
    ...(definition.relations ?? []).map(({ name, target }) => ({ name, target: classOf(target) })),
  ].filter(({ name }) => !before?.members.some((member) => member.name === name));
  const parent = before?.parent ?? parentNamed(model, definition.parent)?.name;
  return { id, definition, parent, members: [...(before?.members ?? []), ...added] };
}

/** Builds the API that the type would give, which finds what else its names collide with. */
async function rehearse(foundation: Foundation, current: Generation, type: StoredType): Promise<Generation> {
  const types = [...current.types.filter(({ id }) => id !== type.id), type].sort((a, b) => a.id - b.id);
  const refuse = (problems: readonly string[]): CodedError =>
    badInput(problems.slice(0, 10).map((problem) => ({ path: ['name'], message: problem })));
  const next = await buildGeneration(foundation, types).catch((error: unknown) => {
    if (!(error instanceof ModelError)) throw error;
    const named = (text: string): string =>
      types.reduce((result, { id, definition }) => result.replaceAll(generatedName(id), definition.name), text);
    throw refuse(error.faults.map(({ at, problem }) => named(`It does not fit the API. ${at}: ${problem}`)));
  });
  const { entities } = entityOf(type, next.engine.model.entities).hierarchy;
  const problems = findBreakingChanges(current.engine.schema, next.engine.schema).map(
    ({ description }) => `It would change the existing API: ${description}`,
  );
  if (new Set(entities.flatMap(({ properties }) => [...properties.values()])).size > MAX_COLUMNS)
    problems.push(`A type and all its subtypes have at most ${MAX_COLUMNS} fields.`);
  if (problems.length === 0) return next;
  await next.engine.close();
  throw refuse(problems);
}

function alterTables(session: Session, statements: readonly string[], patience: number): Promise<void> {
  const run = async (): Promise<boolean> => {
    const { em } = session;
    const { previous } = await em.execute<{ previous: string }>(
      `select current_setting('lock_timeout') as previous`,
      [],
      'get',
    );
    // A table cannot be altered while checks of the transaction's earlier writes to it are pending.
    for (const statement of [
      `set local lock_timeout = '${LOCK_TIMEOUT}'`,
      'set constraints all immediate',
      ...statements,
    ])
      await em.execute(statement);
    await em.execute('set constraints all deferred');
    await em.execute(`select set_config('lock_timeout', ?, true)`, [previous]);
    return true;
  };
  return persistently(patience, () =>
    session.transaction(run).catch((error: unknown) => {
      if (codeOf(error) === LOCK_NOT_AVAILABLE || codeOf(error) === DEADLOCK) return false;
      throw error;
    }),
  );
}

/** Checks a definition against the stored ones, which `current` serves. Throws every fault at once. */
export function admit(
  input: unknown,
  stored: readonly StoredType[],
  { engine }: Generation,
  { settings }: Foundation,
): StoredType {
  const { maxTypes = 100, maxFields = 50 } = settings;
  const storedAs = (name: unknown): StoredType | undefined => stored.find(({ definition }) => definition.name === name);
  const definition = readDefinition(input, maxFields, (draft) => {
    const earlier = storedAs(draft.name)?.definition;
    return [...checkNames(draft, engine, !earlier), ...(earlier ? checkAdditive(draft, earlier) : [])];
  });
  const before = storedAs(definition.name);
  if (!before && stored.length >= maxTypes)
    throw new CodedError('LIMIT_EXCEEDED', `There are ${maxTypes} run-time types already (runTimeTypes.maxTypes).`);
  return toStored(definition, before?.id ?? (stored.at(-1)?.id ?? 0) + 1, before, engine.model);
}

/** Adds the tables and columns that `type` has and `before` lacks. */
export async function addStorage(
  session: Session,
  type: StoredType,
  before: StoredType | undefined,
  current: Generation,
  foundation: Foundation,
): Promise<void> {
  const { engine } = await rehearse(foundation, current, type);
  try {
    const entity = entityOf(type, engine.model.entities);
    await checkMigrated(session, entity);
    const added = type.members.slice(before?.members.length ?? 0);
    const statements = [
      ...(before ? [] : tableStatements(entity)),
      ...added.flatMap(({ name }) => memberStorage(type, entity, name).statements),
    ];
    await alterTables(session, statements, foundation.config.limits.statementTimeout);
  } finally {
    await engine.close();
  }
}
