import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';
import {
  Account,
  Bug,
  entities,
  Game,
  Idea,
  Milestone,
  Platform,
  Player,
  Project,
  Review,
  Sample,
  Tag,
  Task,
} from './model.js';

// A viewer belongs to one project. Tasks titled "secret" are hidden, and those of other projects are read-only.
const own = (viewer) => !!viewer && { id: { eq: viewer.project } };
const inOwn = (viewer) => !!viewer && { or: [{ project: own(viewer) }, { not: { project: {} } }] };
const admin = (viewer) => !!viewer?.admin;
const open = { read: true, create: true, update: true, delete: true };

const access = {
  rules(allow) {
    allow(Project, { read: true, update: own, fields: { bio: { write: admin } } });
    allow(Task, {
      read: { title: { neq: 'secret' } },
      create: inOwn,
      update: async (viewer) => inOwn(viewer),
      delete: inOwn,
    });
    allow(Bug, { fields: { trace: { write: admin } } });
    allow(Idea, { create: { votes: { lt: 10 } } });
    allow(Tag, { ...open, read: { name: { neq: 'secret' } } });
    allow(Milestone, { ...open, delete: admin, set: { project: (viewer) => viewer?.project } });
    allow(Review, { create: true });
    allow(Game, { ...open, fields: { players: { write: admin } } });
    allow(Platform, { ...open, fields: { code: { read: admin } } });
    allow(Player, open);
    allow(Account, { ...open, delete: false });
    allow(Sample, { ...open, set: { text: (viewer) => `by ${viewer.project}` } });
  },
};

let app;
const viewer = { project: 1 };
const { write, refusal } = clientOf(() => app.as(viewer));
const asAdmin = clientOf(() => app.as({ ...viewer, admin: true }));
const asStranger = clientOf(() => app.as(null));
const [MINE, THEIRS, HIDDEN, ABSENT] = [1, 2, 3, 99];
const stored = () =>
  Promise.all(
    ['task', 'task_tags', 'tag', 'project', 'milestone', 'player'].map((table) =>
      app.sql(`select * from ${table} order by 1, 2`),
    ),
  );

beforeAll(async () => {
  app = await createTestApp({ entities, access, changeEvents: false });
}, 60_000);
afterAll(() => app.close());
beforeEach(async () => {
  await app.reset();
  await app.sql(`insert into project (name) values ('mine'), ('theirs')`);
  await app.sql(
    `insert into task (kind, level, title, project_id) values ('bug', 'high', 'mine', 1), ('bug', 'high', 'theirs', 2), ('bug', 'high', 'secret', 1)`,
  );
  await app.sql(`insert into tag (name) values ('a'), ('secret')`);
  await app.sql('insert into task_tags (task_id, tag_id) values (1, 1), (1, 2), (2, 1), (3, 1)');
});

test.each([
  'updateTask(id: #, input: { title: "x" }) { id }',
  'updateTask(id: #, input: { version: 7 }) { id }',
  'deleteTask(id: #) { id }',
  'convertTask(id: #, to: { idea: {} }) { id }',
  'updateTask(id: 1, input: { parent: { connect: { id: # } } }) { id }',
  'updateTask(id: 1, input: { children: { connect: [{ id: # }] } }) { id }',
  'updateTag(id: 1, input: { tasks: { set: [{ id: 1 }, { id: 2 }, { id: # }] } }) { id }',
  'updateTag(id: 1, input: { tasks: { disconnect: [{ id: # }] } }) { id }',
  'updateProject(id: 1, input: { tasks: { disconnect: [{ id: # }] } }) { id }',
  'updateProject(id: 1, input: { tasks: { delete: [{ id: # }] } }) { id }',
  'updateProject(id: 1, input: { tasks: { update: [{ by: { id: # }, input: { title: "x" } }] } }) { id }',
  'upsertBug(by: { id: # }, create: { title: "new", level: low }, update: { title: "x" }) { title }',
  'updateTasks(where: { id: { eq: # } }, input: { title: "x" }) { count }',
  'deleteTasks(where: { id: { eq: # } }) { count }',
])('a hidden row answers as an absent one, and stays as it is: %s', async (fields) => {
  const answer = async (id) => {
    const { data, errors } = await app.as(viewer).execute(`mutation { ${fields.replace('#', id)} }`);
    return { data, errors: errors?.map(({ message, extensions }) => ({ message, extensions })) };
  };
  const hidden = () => app.sql('select task.*, tag_id from task left join task_tags on task_id = id where id = 3');
  const before = await hidden();
  const absent = await answer(ABSENT);
  expect(absent.errors?.[0].extensions.code ?? 'NOT_FOUND').toBe('NOT_FOUND');
  expect(await answer(HIDDEN)).toEqual(absent);
  expect(await hidden()).toEqual(before);
});

test.each([
  ['another’s row', `updateTask(id: ${THEIRS}, input: { title: "x" }) { id }`],
  ['taking another’s row', `updateTask(id: ${THEIRS}, input: { project: { connect: { id: 1 } } }) { id }`],
  ['giving a row away', `updateTask(id: ${MINE}, input: { project: { connect: { id: 2 } } }) { id }`],
  ['deleting', `deleteTask(id: ${THEIRS}) { id }`],
  ['creating', 'createBug(input: { title: "x", level: low, project: { connect: { id: 2 } } }) { id }'],
  [
    'a nested create',
    'createTag(input: { name: "b", tasks: { create: [{ idea: { title: "x", level: high, votes: 10 } }] } }) { id }',
  ],
  [
    'a nested create of a type with no rule',
    'updateTask(id: 1, input: { project: { create: { name: "new" } } }) { id }',
  ],
  [
    'a nested update',
    `updateTag(id: 1, input: { tasks: { update: [{ by: { id: ${THEIRS} }, input: { title: "x" } }] } }) { id }`,
  ],
  ['a nested delete', `updateTag(id: 1, input: { tasks: { delete: [{ id: ${THEIRS} }] } }) { id }`],
  [
    'a link that changes another’s foreign key',
    `updateProject(id: 1, input: { tasks: { connect: [{ id: ${THEIRS} }] } }) { id }`,
  ],
  ['a link from the other side', `createTag(input: { name: "b", tasks: { connect: [{ id: ${THEIRS} }] } }) { id }`],
  ['an unlink from the other side', 'updateTag(id: 1, input: { tasks: { set: [] } }) { id }'],
  ['an upsert', `upsertBug(by: { id: ${THEIRS} }, create: { title: "x", level: low }, update: { title: "x" }) { id }`],
  ['a bulk update', 'updateTasks(where: {}, all: true, input: { title: "x" }) { count }'],
  ['a bulk delete', 'deleteTasks(where: {}, all: true) { count }'],
  ['a field', 'updateProject(id: 1, input: { bio: null }) { id }'],
  ['a field of a new row', 'createBug(input: { title: "x", level: low, trace: "t" }) { id }'],
  ['a conversion that clears a field', `convertTask(id: ${MINE}, to: { idea: {} }) { id }`],
  [
    'a collection, from the other side',
    'createPlayer(input: { name: "p", game: { create: { name: "g", platforms: { create: [{ code: "c" }] } } } }) { id }',
  ],
  [
    'an orphan',
    'createMilestone(input: { name: "m" }) { id } updateProject(id: 1, input: { milestones: { disconnect: [{ id: 1 }] } }) { id }',
  ],
  [
    'a key that cannot be searched',
    'createGame(input: { name: "g", platforms: { connect: [{ code: "pc" }] } }) { id }',
  ],
  ['such a key as an argument', 'deletePlatform(code: "pc") { __typename }'],
  ['a row that cannot be read back', `updateTask(id: ${MINE}, input: { title: "secret" }) { title }`],
  [
    'a forbidden state that the same input undoes',
    `updateTask(id: ${MINE}, input: { project: { connect: { id: 2 } }, tags: { update: [{ by: { id: 1 },
    input: { tasks: { update: [{ by: { id: ${MINE} }, input: { project: null } }] } } }] } }) { id }`,
  ],
])('refuses %s', async (_, fields) => {
  const before = await stored();
  expect((await refusal(fields)).code).toBe('FORBIDDEN');
  expect(await stored()).toEqual(before);
});

test('a stranger is told to sign in, whether or not the row exists', async () => {
  for (const fields of [
    `deleteTask(id: ${MINE}) { id }`,
    `deleteTask(id: ${ABSENT}) { id }`,
    'createMilestone(input: { name: "m" }) { id }',
  ]) {
    expect((await asStranger.refusal(fields)).code).toBe('UNAUTHENTICATED');
  }
});

test('a conversion needs the right to create the new type', async () => {
  expect((await asAdmin.refusal(`convertTask(id: ${MINE}, to: { idea: { votes: 10 } }) { id }`)).message).toBe(
    'You may not create this Idea.',
  );
  expect(await asAdmin.write(`convertTask(id: ${MINE}, to: { idea: { votes: 9 } }) { __typename }`)).toBe('Idea');
});

test('a pivot entity keeps its rules when it is written as a link', async () => {
  await write(
    'createPlayer(input: { name: "p", accounts: { create: [{ handle: "h", platform: { create: { code: "pc" } } }] } }) { id }',
  );
  expect(
    (await asAdmin.refusal('updatePlayer(id: 1, input: { platforms: { disconnect: [{ code: "pc" }] } }) { id }'))
      .message,
  ).toBe('You may not delete this Account.');
});

test('set leaves hidden rows linked', async () => {
  await write(
    `updateTask(id: ${MINE}, input: { tags: { set: [] } }) { id } updateProject(id: 1, input: { tasks: { set: [] } }) { id }`,
  );
  expect(await app.sql('select tag_id from task_tags where task_id = 1')).toEqual([{ tag_id: 2 }]);
  expect(await app.sql('select id from task where project_id = 1')).toEqual([{ id: HIDDEN }]);
});

test('only a unique key shows that a hidden value is taken', async () => {
  const fields =
    'updateTask(id: 1, input: { tags: { connectOrCreate: [{ by: { name: "secret" }, create: { name: "secret" } }] } }) { id }';
  const { errors } = await app.as(viewer).execute(`mutation { ${fields} }`);
  expect([errors[0].extensions.code, errors[0].extensions.retryable]).toEqual(['CONFLICT', undefined]);
});

test('a row that cannot be read can be written unseen', async () => {
  expect(await write('createReview(input: { subject: { connect: { task: { id: 1 } } } }) { __typename }')).toBe(
    'Review',
  );
});

test('values that a rule sets are not the client’s to give', async () => {
  expect(Object.keys(app.schema.getType('MilestoneCreateInput').getFields())).toEqual(['name', 'blocker']);
  expect(Object.keys(app.schema.getType('ProjectMilestonesToManyInput').getFields())).toEqual([
    'set',
    'disconnect',
    'delete',
    'update',
    'create',
  ]);
  expect(await write('createMilestone(input: { name: "m" }) { project { name } }')).toBe('mine');
  expect(await write('createSample(input: {}) { text }')).toBe('by 1');
  expect(
    await write(
      'updateProject(id: 1, input: { milestones: { create: [{ name: "n" }] } }) { milestones { totalCount } }',
    ),
  ).toBe(2);
  const milestones = app.createContext({ viewer }).repository(Milestone);
  await expect(milestones.create({ name: 'o', project: { connect: 2 } })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await expect(milestones.update(1, { project: { connect: 2 } })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect(
    await app
      .createContext({ trusted: true })
      .repository(Milestone)
      .create({ name: 'o', project: { connect: 2 } }),
  ).toMatchObject({ project: { id: 2 } });
  // `set` only keeps: it takes no row from another owner, and what it leaves out answers to the delete rule.
  const [{ id }] = await app.sql('select id from milestone where project_id = 2');
  const set = async (keys) =>
    (await refusal(`updateProject(id: 1, input: { milestones: { set: [${keys}] } }) { id }`)).code;
  expect(await set(`{ id: 1 }, { id: 2 }, { id: ${id} }`)).toBe('NOT_FOUND');
  expect(await set('')).toBe('FORBIDDEN');
  expect(await app.sql('select project_id from milestone order by id')).toEqual(
    [1, 1, 2].map((project_id) => ({ project_id })),
  );
});

test('rules cost a fixed number of statements', async () => {
  const statements = async (length) => {
    const input = Array.from({ length }, () => ({
      bug: { title: 't', level: 'low', project: { connect: { id: 1 } }, tags: { connect: [{ id: 1 }] } },
    }));
    const result = await app
      .as(viewer)
      .execute('mutation ($input: [TaskCreateInput!]!) { createTasks(input: $input) { id } }', {
        variables: { input },
      });
    expect(result.data.createTasks).toHaveLength(length);
    return result.statements.length;
  };
  expect([await statements(1), await statements(100)]).toEqual([5, 5]);
});
