import fc from 'fast-check';
import { createTestApp } from '../support/app.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';
import * as memory from './in-memory.js';
import { entities } from './model.js';

let app;
beforeAll(async () => {
  app = await createTestApp({ entities });
}, 60_000);
afterAll(() => app.close());

/**
 * Makes one field's input from a stream of numbers. The rows of one level are written together, in no promised order,
 * so an input names each task and tag at most once; operations of several fields do name them again.
 */
function inputMaker(next, state, fresh) {
  const pick = (items) => items[next(items.length)];
  const unused = { tags: new Set([...state.tags, 'a', 'b', 'c', 'd', 'e', 'f']), tasks: new Set(state.tasks.keys()) };
  const take = (kind, preferred, otherwise) => {
    const liked = preferred.filter((name) => unused[kind].has(name));
    const name = (next(25) > 0 ? pick(liked) : pick([...unused[kind]])) ?? (next(8) === 0 ? otherwise : undefined);
    unused[kind].delete(name);
    return name;
  };
  const some = (make) => Array.from({ length: next(3) }, make).filter((item) => item !== undefined);
  const maybe = (chance, members) =>
    Object.fromEntries(Object.entries(members).flatMap(([name, make]) => (next(chance) === 0 ? [[name, make()]] : [])));
  const tag = (preferred) => [take('tags', preferred, 'BAD')].map((name) => name && { name })[0];
  const task = (preferred = [...state.tasks.keys()]) =>
    [take('tasks', preferred, 'absent')].map((title) => title && { title })[0];
  const orCreate = (by) => by && { by, create: by };

  const tags = (owner) => ({
    ...(owner &&
      maybe(4, { set: () => some(() => tag([...state.tags])), disconnect: () => some(() => tag([...owner.tags])) })),
    ...maybe(2, {
      connect: () => some(() => tag([...state.tags])),
      connectOrCreate: () => some(() => orCreate(tag([...unused.tags]))),
      create: () => some(() => tag([...unused.tags].filter((name) => !state.tags.has(name)))),
    }),
    ...(owner && maybe(6, { delete: () => some(() => tag([...owner.tags])) })),
  });
  const children = (owner, depth) => {
    const own = [...state.tasks.values()].filter(({ parent }) => parent === owner?.title).map(({ title }) => title);
    const update = () =>
      [task(own)].map((by) => by && { by, input: shared(state.tasks.get(by.title), depth + 1, true) })[0];
    return {
      ...(owner && maybe(2, { update: () => some(update) })),
      ...(owner &&
        maybe(5, {
          set: () => some(() => task()),
          disconnect: () => some(() => task(own)),
          delete: () => some(() => task(own)),
        })),
      ...maybe(2, { connect: () => some(() => task()), create: () => some(() => creation(depth + 1, true)) }),
    };
  };
  const shared = (owner, depth, isChild) => ({
    ...maybe(2, {
      tags: () => tags(owner),
      project: () => pick([null, { disconnect: true }, { connectOrCreate: orCreate({ name: pick(['pp', 'qq']) }) }]),
    }),
    ...maybe(30, { project: () => ({ connect: { name: 'absent' } }) }),
    ...(depth < 3 && maybe(2, { children: () => children(owner, depth) })),
    ...(depth < 3 &&
      !isChild &&
      maybe(2, {
        parent: () =>
          next(3) === 0
            ? { create: creation(depth + 1, false) }
            : [task()].map((connect) => (connect ? { connect } : null))[0],
      })),
  });
  const typed = (input) =>
    next(2) === 0 ? { bug: input } : { idea: { ...input, ...maybe(2, { votes: () => next(20) - 1 }) } };
  const creation = (depth, isChild) => typed({ title: fresh(), level: 'high', ...shared(undefined, depth, isChild) });

  const key = next(3) > 0 ? task() : undefined;
  const owner = state.tasks.get(key?.title);
  if (!key) return { name: 'createTask', type: 'TaskCreateInput', argument: 'input', input: creation(0, false) };
  return pick([
    () => ({ name: 'deleteTask', key }),
    () => ({ name: 'convertTask', key, type: 'TaskConversion', argument: 'to', input: typed(shared(owner, 1, false)) }),
    ...Array(4).fill(() => ({
      name: 'updateTask',
      key,
      type: 'TaskUpdateInput',
      argument: 'input',
      input: shared(owner, 0, false),
    })),
  ])();
}

async function storedState() {
  const tasks =
    await app.sql(`select t.id, t.title, t.kind, case when t.kind = 'idea' then t.votes end as votes, project.name as project, parent.title as parent,
    (select json_agg(name) from tag join task_tags on tag_id = tag.id where task_id = t.id) as tags
    from task t left join project on project.id = t.project_id left join task parent on parent.id = t.parent_id`);
  const names = async (table) => new Set((await app.sql(`select name from ${table}`)).map(({ name }) => name));
  return {
    ids: new Map(tasks.map(({ title, id }) => [title, id])),
    state: {
      tags: await names('tag'),
      projects: await names('project'),
      tasks: new Map(tasks.map(({ id: _, ...task }) => [task.title, { ...task, tags: new Set(task.tags) }])),
    },
  };
}

const copy = ({ tags, projects, tasks }) => ({
  tags: new Set(tags),
  projects: new Set(projects),
  tasks: new Map([...tasks].map(([title, task]) => [title, { ...task, tags: new Set(task.tags) }])),
});

function request(fields, ids) {
  const withIds = (_, value) => (value?.title && !value.level ? { id: ids.get(value.title) ?? 0 } : value);
  const declared = fields.flatMap(({ type }, index) => (type ? [`$v${index}: ${type}!`] : []));
  const selections = fields.map(
    ({ name, key, argument }, index) =>
      `f${index}: ${name}(${key ? `id: ${withIds('', key).id}` : ''} ${argument ? `${argument}: $v${index}` : ''}) { __typename }`,
  );
  const variables = JSON.parse(
    JSON.stringify(Object.fromEntries(fields.map(({ input }, index) => [`v${index}`, input])), withIds),
  );
  return [`mutation ${declared.length > 0 ? `(${declared})` : ''} { ${selections.join(' ')} }`, { variables }];
}

test(
  'after any nested writes, failing ones among them, the database equals a simple model',
  async () => {
    const outcomes = { stored: 0, refused: 0 };
    await fc.assert(
      fc.asyncProperty(fc.noShrink(fc.infiniteStream(fc.noBias(fc.nat()))), fc.context(), async (numbers, context) => {
        await app.reset();
        const next = (bound) => numbers.next().value % Math.max(1, bound);
        let [state, ids, made] = [memory.emptyState(), new Map(), 0];
        for (let step = 0; step < 25; step++) {
          const fields = Array.from({ length: next(5) === 0 ? 2 : 1 }, () =>
            inputMaker(next, state, () => `t${made++}`),
          );
          let expected = copy(state);
          try {
            for (const { name, key, input } of fields) {
              memory[name](expected, ...(key ? [key] : []), input);
              memory.checkTree(expected);
            }
          } catch (error) {
            if (!(error instanceof memory.Refused)) throw error;
            expected = state;
          }
          const { errors } = await app.execute(...request(fields, ids));
          const stored = await storedState();
          const isRefused = expected === state;
          context.log(JSON.stringify(fields));
          expect({
            codes: errors?.map(({ extensions, message }) => `${extensions.code} ${message}`),
            state: stored.state,
          }).toEqual({
            state: expected,
            codes: isRefused ? [expect.stringMatching(/^(BAD_USER_INPUT|NOT_FOUND|CONFLICT) /)] : undefined,
          });
          outcomes[isRefused ? 'refused' : 'stored']++;
          [state, ids] = [expected, stored.ids];
        }
      }),
      runs(6),
    );
    expect(Math.min(outcomes.stored, outcomes.refused * 2)).toBeGreaterThan(30);
  },
  PROPERTY_TIMEOUT,
);
