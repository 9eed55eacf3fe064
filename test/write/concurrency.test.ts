import { createTestApp } from '../support/app.js';
import { clientOf, onServer } from './client.js';
import { entities } from './model.js';

// The embedded database has one connection, so nothing there runs at once.
onServer('writes at the same time', () => {
  let app;
  const { run, write, read } = clientOf(() => app);
  const together = async (mutations) =>
    (await Promise.all(mutations.map((fields) => run(fields)))).map(
      ({ errors }) => errors?.[0].extensions.code ?? 'ok',
    );
  const times = (length, make) => Array.from({ length }, (_, index) => make(index));
  const tag = (name) => `{ by: { name: "${name}" }, create: { name: "${name}" } }`;
  const addBugs = (length) =>
    write(`createBugs(input: [${times(length, () => '{ title: "t", level: high }')}]) { id }`);

  beforeAll(async () => {
    app = await createTestApp({ entities });
  }, 60_000);
  afterAll(() => app.close());
  beforeEach(() => app.reset());

  test('twenty that connectOrCreate the same new tags, in any order, all succeed', async () => {
    const names = (index) => (index % 2 ? ['a', 'b', 'a'] : ['b', 'a']);
    const codes = await together(
      times(
        20,
        (index) =>
          `createBug(input: { title: "t", level: low, tags: { connectOrCreate: [${names(index).map(tag)}] } }) { id }`,
      ),
    );
    expect(codes).toEqual(times(20, () => 'ok'));
    expect(await read('tags { nodes { tasks { totalCount } } }')).toEqual([20, 20]);
  });

  test('twenty upserts of one key make one row', async () => {
    expect(
      new Set(
        await together(
          times(20, () => 'upsertProject(by: { name: "pp" }, create: { name: "pp" }, update: { bio: "b" }) { id }'),
        ),
      ),
    ).toEqual(new Set(['ok']));
    expect(await read('projects { nodes { name bio } }')).toEqual([{ name: 'pp', bio: 'b' }]);
  });

  test('an upsert that loses to a plain insert updates that row', async () => {
    const other = app.internals.database.session();
    let upserted;
    await other.transaction(async () => {
      await other.query({ text: `insert into project (name) values ('pp')`, values: [] });
      upserted = write('upsertProject(by: { name: "pp" }, create: { name: "pp" }, update: { bio: "b" }) { id bio }');
      const waiting = `select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
      while ((await app.sql(waiting)).length === 0) await new Promise((resolve) => setTimeout(resolve, 20));
    });
    expect(await upserted).toEqual({ id: '1', bio: 'b' });
  });

  test('links of one pair make one link', async () => {
    await write('createTag(input: { name: "a" }) { id }');
    await addBugs(1);
    const sides = [
      'updateTag(id: 1, input: { tasks: { connect: [{ id: 1 }] } }) { id }',
      'updateTask(id: 1, input: { tags: { connect: [{ id: 1 }] } }) { id }',
    ];
    expect(new Set(await together(times(10, (index) => sides[index % 2])))).toEqual(new Set(['ok']));
    expect(await app.sql('select * from task_tags')).toHaveLength(1);
  });

  test('of the updates of one version, one wins, and those with no version all do', async () => {
    await addBugs(1);
    expect(
      (
        await together(times(8, (index) => `updateTask(id: 1, input: { title: "v${index}", version: 1 }) { id }`))
      ).sort(),
    ).toEqual([...times(7, () => 'CONFLICT'), 'ok']);
    expect(await together(times(8, (index) => `updateTask(id: 1, input: { title: "w${index}" }) { id }`))).toEqual(
      times(8, () => 'ok'),
    );
    expect(await read('task(id: 1) { version }')).toBe(10);
  });

  test('of two moves that make a cycle together, one is refused', async () => {
    await addBugs(20);
    const move = (id, parent) => `updateTask(id: ${id}, input: { parent: { connect: { id: ${parent} } } }) { id }`;
    for (let id = 1; id < 20; id += 2)
      expect((await together([move(id, id + 1), move(id + 1, id)])).sort()).toEqual(['BAD_USER_INPUT', 'ok']);
  });

  test('of two that each take away one of the last two members, one is refused', async () => {
    for (let round = 0; round < 8; round++) {
      const codes = [`a${round}`, `b${round}`];
      const id = await write(
        `createGame(input: { name: "g", platforms: { create: [${codes.map((code) => `{ code: "${code}" }`)}] } }) { id }`,
      );
      const leave = (code) =>
        `updatePlatform(code: "${code}", input: { games: { disconnect: [{ id: ${id} }] } }) { code }`;
      expect((await together(codes.map(leave))).sort()).toEqual(['BAD_USER_INPUT', 'ok']);
    }
  });

  test('a conversion and a link that it would break do not both happen', async () => {
    await addBugs(8);
    for (let id = 1; id <= 8; id++) {
      const codes = await together([
        `convertTask(id: ${id}, to: { idea: {} }) { id }`,
        `createInvoice(input: { work: { connect: { task: { id: ${id} } } } }) { id }`,
      ]);
      expect([
        ['ok', 'NOT_FOUND'],
        ['CONFLICT', 'ok'],
      ]).toContainEqual(codes);
    }
  });

  test('a deadlock is retried', async () => {
    await addBugs(2);
    const both = (first, second, title) =>
      [first, second].map((id) => `t${id}: updateTask(id: ${id}, input: { title: "${title}" }) { id }`).join(' ');
    expect(await together([both(1, 2, 'a'), both(2, 1, 'b')])).toEqual(['ok', 'ok']);
    expect(new Set(await read('tasks { nodes { title } }')).size).toBe(1);
  }, 30_000);
});
