import { graphql, parse } from 'graphql';
import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';
import { entities, hooks } from './model.js';

let app;
const { run, write, read, refusal } = clientOf(() => app);
const count = async (table) => Number((await app.sql(`select count(*) from ${table}`))[0].count);

beforeAll(async () => {
  app = await createTestApp({ entities });
}, 60_000);
afterAll(() => app.close());
beforeEach(async () => {
  await app.reset();
  await write(`createProject(input: { name: "apollo", bio: "Moon", tasks: { create: [
    { bug: { title: "leak", level: high, trace: "t", tags: { create: [{ name: "a" }, { name: "b" }] } } }
    { idea: { title: "rover", level: someday } }
  ] } }) { id }`);
  hooks.length = 0;
});

describe('collection sizes', () => {
  beforeEach(() =>
    write(
      'createGame(input: { name: "g", platforms: { create: [{ code: "pc" }] }, players: { create: [{ name: "1" }, { name: "2" }] } }) { id }',
    ),
  );

  test.each([
    ['createGame(input: { name: "h" }) { id }', 'input.platforms'],
    ['updateGame(id: 1, input: { platforms: { set: [] } }) { id }', 'input.platforms'],
    ['updatePlatform(code: "pc", input: { games: { disconnect: [{ id: 1 }] } }) { code }', 'input'],
    ['deletePlatform(code: "pc") { code }', 'code'],
    ['deletePlatforms(where: {}, all: true) { count }', 'where'],
  ])('%s leaves too few', async (mutation, path) => {
    expect((await refusal(mutation)).faults).toEqual({ [path]: 'Game.platforms must hold at least 1.' });
  });

  test('count once the whole input is applied', async () => {
    expect(
      await write(
        'updateGame(id: 1, input: { platforms: { delete: [{ code: "pc" }], create: [{ code: "tv" }] } }) { platforms { nodes { code } } }',
      ),
    ).toEqual(['tv']);
    expect((await refusal('createPlayer(input: { name: "3", game: { connect: { id: 1 } } }) { id }')).faults).toEqual({
      input: 'It is a game for two.',
    });
    expect(await write('deleteGame(id: 1) { name }')).toBe('g');
  });
});

describe('delete', () => {
  test.each([false, true])('returns the row and its relations as they were (graphql-js: %s)', async (fieldByField) => {
    const document = parse(
      `mutation { deleteProject(id: 1) { name tasks { nodes { project { name } tags { totalCount } } } } updateTask(id: 1, input: {}) { project { id } } }`,
    );
    const { engine } = app.internals;
    expect(await engine.execute({ document, fieldByField, context: engine.createContext() })).toEqual({
      data: {
        deleteProject: {
          name: 'apollo',
          tasks: { nodes: [2, 0].map((totalCount) => ({ project: { name: 'apollo' }, tags: { totalCount } })) },
        },
        updateTask: { project: null },
      },
    });
  });

  test('stays deleted when a row that was written before it refers to it', async () => {
    await write('updateTask(id: 1, input: { parent: { connect: { id: 2 } } }) { id } deleteTask(id: 2) { id }');
    expect(await read('tasks { nodes { title version parent { id } } }')).toEqual([
      { title: 'leak', version: 2, parent: null },
    ]);
  });

  test('works on the bare schema, in a transaction for each field', async () => {
    const source = 'mutation { createTag(input: { name: "c" }) { name } deleteTask(id: 1) { title } }';
    expect(await graphql({ schema: app.schema, source, contextValue: app.createContext() })).toEqual({
      data: { createTag: { name: 'c' }, deleteTask: { title: 'leak' } },
    });
    expect([await count('tag'), await count('task')]).toEqual([3, 1]);
  });

  async function followsPolymorphicRules() {
    await write(`updateProject(id: 1, input: { labels: { connect: [{ id: 1 }] }, reviews: { create: [true] }, milestones: { create: [{ name: "m" }] } }) { id }
      createReview(input: { subject: { create: { release: { project: { connect: { id: 1 } }, labels: { connect: [{ id: 2 }] } } } } }) { id }
      kept: createReview(input: { subject: { connect: { task: { id: 1 } } } }) { id }
      createBookmark(input: { target: { connect: { project: { id: 1 } } } }) { id }
      createInvoice(input: { work: { connect: { project: { id: 1 } } } }) { id }`);
    const { errors } = await run('first: deleteProject(id: 1) { id } createTag(input: { name: "c" }) { id }');
    expect(errors).toMatchObject([
      {
        message: 'It cannot be deleted while Invoice.work refers to it.',
        path: ['first'],
        extensions: { code: 'CONFLICT' },
      },
    ]);
    await write('deleteInvoice(id: 1) { id } deleteProject(id: 1) { id }');
    expect(await app.sql('select subject_type from review')).toEqual([{ subject_type: 'task' }]);
    expect(await app.sql('select target_type, target_id from bookmark')).toEqual([
      { target_type: null, target_id: null },
    ]);
    expect([await count('labelling'), await count('release'), hooks]).toEqual([0, 0, ['delete m']]);
  }

  test('follows the rules of polymorphic references', followsPolymorphicRules);

  test('follows them on a database with none of our constraints', async () => {
    const ours = app;
    app = await createTestApp({ entities, changeEvents: false });
    try {
      const parts =
        await app.sql(`select format('alter table %s drop constraint if exists %I cascade', conrelid::regclass, conname) as sql from pg_constraint where conname like 'cladeql%' and contype <> 't'
        union all select format('drop trigger if exists %I on %s', tgname, tgrelid::regclass) from pg_trigger where tgname like 'cladeql%'`);
      for (const { sql } of parts) await app.sql(sql);
      await write(
        'createBug(input: { title: "b", level: low, tags: { create: [{ name: "a" }, { name: "b" }] }, project: { create: { name: "pp" } } }) { id }',
      );
      hooks.length = 0;
      await followsPolymorphicRules();
    } finally {
      await app.close();
      app = ours;
    }
  }, 60_000);
});

describe('bulk writes', () => {
  test.each([
    '{}',
    '{ id: { eq: $id } }',
    '{ title: { eq: "leak" }, id: { eq: $id } }',
    '{ and: [] }',
    '{ title: {} }',
    '{ or: [{}, { id: { eq: 1 } }] }',
  ])('refuse the filter %s', async (where) => {
    const declared = where.includes('$') ? '($id: ID)' : '';
    expect((await refusal(`deleteTasks(where: ${where}) { count }`, {}, declared)).faults).toEqual({
      where: expect.stringContaining('all: true'),
    });
    expect(await count('task')).toBe(2);
  });

  test('count what matches, and run hooks', async () => {
    expect(await write('deleteTasks(where: { or: [] }) { count }')).toBe(0);
    expect(
      await write(
        'updateTasks(where: { asIdea: {} }, input: { title: "x", tags: { connect: [{ id: 1 }] } }) { count }',
      ),
    ).toBe(1);
    expect(await write('deleteTasks(where: {}, all: true) { count }')).toBe(2);
    expect(hooks.sort()).toEqual(['delete leak', 'delete x', 'update x']);
  });

  test('point polymorphic references elsewhere, and clear them', async () => {
    await write(
      'createBookmarks(input: [{ target: { connect: { task: { id: 1 } } } }, {}, { target: { connect: { project: { id: 1 } } } }]) { id }',
    );
    const pointAll = async (target) => {
      await write(`updateBookmarks(where: {}, all: true, input: { target: ${target} }) { count }`);
      return read('bookmarks { nodes { target { __typename } } }');
    };
    expect(await pointAll('{ connect: { project: { id: 1 } } }')).toEqual(['Project', 'Project', 'Project']);
    expect(await pointAll('{ connect: { task: { id: 2 } } }')).toEqual(['Idea', 'Idea', 'Idea']);
    expect(await pointAll('null')).toEqual([null, null, null]);
    await write('createReview(input: { subject: { connect: { task: { id: 1 } } } }) { id }');
    expect(
      await write('updateProject(id: 1, input: { reviews: { connect: [{ id: 1 }] } }) { reviews { totalCount } }'),
    ).toBe(1);
  });

  test('reach every table of a hierarchy', async () => {
    const [trial, paid] = ['{ trial: { holder: "t", endsOn: "2024-02-29" } }', '{ paid: { holder: "p", price: "1" } }'];
    expect(
      await write(
        `createAnyPlans(input: [${trial}, { plan: { holder: "x" } }, ${paid}, ${trial}, ${paid}]) { __typename }`,
      ),
    ).toEqual(['Trial', 'Plan', 'Paid', 'Trial', 'Paid']);
    expect(
      await write('updatePlans(where: {}, all: true, input: { holder: "h", tags: { set: [{ id: 1 }] } }) { count }'),
    ).toBe(5);
    expect(
      await write(
        'updatePaids(where: { holder: { eq: "h" } }, input: { holder: "i", price: "2", card: { lastFour: "1", year: 1 } }) { count }',
      ),
    ).toBe(2);
    expect(
      await read(
        'paids(where: { price: { eq: "2" }, holder: { eq: "i" }, tags: { some: {} } }) { nodes { card { year } } }',
      ),
    ).toEqual([1, 1]);
    expect(await write('deletePlans(where: { not: { asTrial: {} } }) { count }')).toBe(3);
    expect([await count('plan'), await count('paid')]).toEqual([2, 0]);
  });

  test('work through more rows than are held at once', async () => {
    await app.sql(`insert into milestone (name, project_id) select 'm', 1 from generate_series(1, 2100)`);
    const { data, statements } = await run(
      'updateMilestones(where: { name: { eq: "m" } }, input: { name: "n", blocker: { connect: { id: 1 } } }) { count }',
    );
    expect([data.updateMilestones.count, await count(`milestone where name = 'n' and blocker_id = 1`)]).toEqual([
      2100, 2100,
    ]);
    expect(statements.length).toBeLessThan(15);
  }, 60_000);
});

describe('convert', () => {
  test('keeps the key, shared data and references, and clears the old columns', async () => {
    await write('updateTask(id: 2, input: { parent: { connect: { id: 1 } } }) { id }');
    expect(
      await write(`convertTask(id: 1, to: { idea: { title: "new", sponsor: { create: { name: "nasa" } } } }) {
      id title version tags { totalCount } children { totalCount } ... on Idea { level votes sponsor { name } } }`),
    ).toEqual({
      id: '1',
      title: 'new',
      version: 2,
      tags: 2,
      children: 1,
      level: 'high',
      votes: 0,
      sponsor: 'nasa',
    });
    expect(await app.sql('select kind, trace from task where id = 1')).toEqual([{ kind: 'idea', trace: null }]);
    expect(await count('task')).toBe(2);
  });

  test('checks the new type, and what refers to the row', async () => {
    expect((await refusal('convertTask(id: 2, to: { bug: {} }) { id }')).faults).toEqual({
      'to.bug.level': 'This is required.',
    });
    expect((await refusal('convertTask(id: 1, to: { idea: { votes: -1 } }) { id }')).faults).toEqual({
      'to.idea.votes': 'votes must not be less than 0',
    });
    await write('createInvoice(input: { work: { connect: { task: { id: 1 } } } }) { id }');
    expect(await refusal('convertTask(id: 1, to: { idea: {} }) { id }')).toMatchObject({
      code: 'CONFLICT',
      message: expect.stringContaining('Invoice.work'),
    });
  });

  test('takes along the links that each table keeps apart', async () => {
    await write(`createReview(input: { subject: { create: { trial: { holder: "h", endsOn: "2024-02-29",
      tags: { connect: [{ id: 2 }, { id: 1 }] }, labels: { connect: [{ id: 1 }] } } } } }) { id }`);
    for (const to of ['paid: { price: "1" }', 'plan: {}', 'trial: { endsOn: "2024-02-29" }']) {
      await write(`convertPlan(id: 1, to: { ${to} }) { id }`);
      expect(
        await read(
          'review(id: 1) { subject { ... on AnyPlan { tags { nodes { name } } labels { nodes { name } } } } }',
        ),
      ).toEqual({ tags: ['b', 'a'], labels: ['a'] });
    }
    await write('updatePlan(id: 1, input: { labels: { connect: [{ id: 2 }] } }) { id } deletePlan(id: 1) { id }');
    expect([await count('review'), await count('labelling')]).toEqual([0, 0]);
  });

  test('moves a row between the tables of its hierarchy', async () => {
    await write(
      'createSeat(input: { plan: { create: { trial: { holder: "h", endsOn: "2024-02-29" } } } }) { id } updateSeat(id: 1, input: { trial: { connect: { id: 1 } } }) { id }',
    );
    const convert =
      'convertPlan(id: 1, to: { paid: { price: "9.50", card: { lastFour: "1234", year: 30 }, billedTo: { connect: { id: 1 } } } }) { id }';
    expect((await refusal(convert)).message).toContain('Seat.trial');
    await write(
      `updateSeat(id: 1, input: { trial: { disconnect: true } }) { id } ${convert} updatePaid(id: 1, input: { price: "10", holder: "i" }) { id }`,
    );
    expect(
      await read(
        'seat(id: 1) { plan { id holder ... on Paid { price currency card { lastFour year } billedTo { name } } } }',
      ),
    ).toEqual({
      id: '1',
      holder: 'i',
      price: '10.00',
      currency: 'EUR',
      card: { lastFour: '1234', year: 30 },
      billedTo: 'apollo',
    });
    expect(await write('convertPlan(id: 1, to: { plan: {} }) { __typename }')).toBe('Plan');
    expect([await count('trial'), await count('paid')]).toEqual([0, 0]);
  });
});
