import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';
import { entities, hooks } from './model.js';

let app;
const { run, write, read, refusal } = clientOf(() => app);
const count = async (table) => Number((await app.sql(`select count(*) from ${table}`))[0].count);

beforeAll(async () => {
  app = await createTestApp({ entities, changeEvents: false });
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

describe('create', () => {
  test('stores nested rows as their own subtypes, to any depth, with hooks and defaults', async () => {
    const created = await write(`createTask(input: { idea: { title: "1", level: high,
      parent: { create: { bug: { title: "0", level: low, project: { connect: { name: "apollo" } } } } }
      children: { create: [{ bug: { title: "2", level: low, children: { create: [{ idea: { title: "3", level: high, votes: 4 } }] } } }] }
    } }) { ... on Idea { votes } parent { __typename project { name } } descendants { nodes { __typename ... on Idea { votes } } } }`);
    expect(created).toEqual({
      votes: 0,
      parent: { __typename: 'Bug', project: 'apollo' },
      descendants: ['Bug', { __typename: 'Idea', votes: 4 }],
    });
    expect(hooks).toEqual(['create 0', 'create 1', 'create 2', 'create 3']);
  });

  test('takes as many statements for 300 mixed rows as for 2, and a chunk more for each 300', async () => {
    const statements = async (length) => {
      const input = Array.from({ length }, (_, index) => ({
        [index % 2 ? 'bug' : 'idea']: {
          title: `t${index}`,
          level: 'high',
          project: { connect: { id: 1 } },
          tags: {
            connect: [{ name: 'a' }, { id: 2 }],
            connectOrCreate: [{ by: { name: `n${length}` }, create: { name: `n${length}` } }],
          },
        },
      }));
      const result = await run(
        'createTasks(input: $input) { title tags { totalCount } }',
        { input },
        '($input: [TaskCreateInput!]!)',
      );
      expect(result.data.createTasks).toEqual(
        input.map((_, index) => ({ title: `t${index}`, tags: { totalCount: 3 } })),
      );
      return result.statements.length;
    };
    const few = await statements(2);
    expect([few, await statements(300), await statements(1000)]).toEqual([9, few, few + 3]);
  }, 60_000);

  test('looks up every key of a nested create in one statement', async () => {
    const { statements } =
      await run(`createBug(input: { title: "x", level: low, project: { connect: { id: 1 } }, tags: { connect: [{ id: 1 }] }
      children: { create: [{ idea: { title: "y", level: high, sponsor: { connect: { name: "apollo" } } } }] } }) { project { name } children { nodes { id } } }`);
    expect(statements.map(({ sql }) => sql.split(' ')[0]).join(' ')).toMatch(
      /^select insert insert insert (select|with)$/,
    );
  });

  test('connect never creates, and names every key that finds no row of an admitted type', async () => {
    expect(
      await refusal(
        `createMilestone(input: { name: "m", project: { connect: { id: 9 } }, blocker: { connect: { id: 2 } } }) { id }`,
      ),
    ).toMatchObject({
      code: 'NOT_FOUND',
      faults: {
        'input.project.connect.id': 'No Project has this key.',
        'input.blocker.connect.id': 'No Bug has this key.',
      },
    });
    expect((await refusal('createInvoice(input: { work: { connect: { task: { id: 2 } } } }) { id }')).code).toBe(
      'NOT_FOUND',
    );
  });

  test('links across tables by nodeId or by a key of the table', async () => {
    const nodeId = await read('task(id: 1) { nodeId }');
    expect(
      await write(`createReviews(input: [{ subject: { connect: { nodeId: "${nodeId}" } } }, { subject: { connect: { project: { name: "apollo" } } } },
      { subject: { create: { idea: { title: "i", level: high } } } }]) { subject { __typename } }`),
    ).toEqual(['Bug', 'Project', 'Idea']);
  });

  test('connectOrCreate makes one row for a key that is named twice, at any level', async () => {
    const tag = '{ by: { name: "c" }, create: { name: "c" } }';
    expect(
      await write(`createBug(input: { title: "x", level: low, tags: { connectOrCreate: [${tag}, ${tag}, { by: { name: "a" }, create: { name: "a" } }] }
      parent: { create: { idea: { title: "y", level: high, tags: { connectOrCreate: [${tag}] } } } } }) { tags { nodes { name } } }`),
    ).toEqual(['a', 'c']);
    expect(await count('tag')).toBe(3);
  });

  test('a link with data is written as an entity, under a composite key', async () => {
    await write(
      `createPlayer(input: { name: "p", accounts: { create: [{ handle: "h", platform: { create: { code: "pc" } } }] } }) { id }`,
    );
    expect(
      await write(
        `createTrophy(input: { account: { connect: { playerAndPlatform: { player: 1, platform: "pc" } } } }) { account { handle } }`,
      ),
    ).toBe('h');
    expect(
      await write(
        `updateAccount(player: 1, platform: "pc", input: { handle: "i" }) { handle player { platforms { nodes { code } } } }`,
      ),
    ).toEqual({ handle: 'i', player: ['pc'] });
    expect(Object.keys(app.schema.getType('PlayerPlatformsToManyInput').getFields())).toEqual([
      'disconnect',
      'delete',
      'update',
    ]);
    expect((await refusal('deleteAccount(player: 1, platform: "pc") { handle }')).message).toBe(
      'It cannot be deleted while Trophy.account refers to it.',
    );
    expect(
      await write(
        'a: deleteTrophy(id: 1) { id } updatePlayer(id: 1, input: { platforms: { disconnect: [{ code: "pc" }] } }) { id }',
      ),
    ).toBe('1');
    expect(await count('account')).toBe(0);
  });
});

describe('update', () => {
  test('leaves what is omitted, and clears what is null', async () => {
    expect(await write('updateProject(id: 1, input: { name: "gemini" }) { name bio }')).toEqual({
      name: 'gemini',
      bio: 'Moon',
    });
    expect(await write('updateProject(id: 1, input: { bio: $bio }) { bio }', {}, '($bio: String)')).toBe('Moon');
    expect(await write('updateProject(id: 1, input: { bio: null }) { bio }')).toBe(null);
    expect((await refusal('updateProject(id: 1, input: { name: null }) { id }')).faults).toEqual({
      'input.name': 'This cannot be null.',
    });
    expect((await refusal('updateIdea(id: 1, input: { votes: 1 }) { id }')).faults).toEqual({
      id: 'No Idea has this key.',
    });
  });

  test('links from either side of a many-to-many, once, without reading the collection', async () => {
    const { statements } = await run(
      'updateTask(id: 1, input: { tags: { connect: [{ name: "a" }, { id: 1 }] } }) { __typename }',
    );
    expect(Math.max(...statements.map(({ rows }) => rows))).toBeLessThanOrEqual(2);
    expect(await count('task_tags')).toBe(2);
    expect(
      await write(
        'updateTag(id: 1, input: { tasks: { disconnect: [{ id: 1 }, { id: 77 }], connect: [{ id: 2 }] } }) { tasks { nodes { title } } }',
      ),
    ).toEqual(['rover']);
  });

  test('set reads only the rows that it unlinks, and those not whole', async () => {
    await app.sql(
      `insert into task (kind, title, level, project_id) select 'idea', 'many', 'high', 1 from generate_series(1, 500)`,
    );
    const { data, statements } = await run(
      'updateProject(id: 1, input: { tasks: { set: [{ id: 2 }] } }) { tasks { nodes { title } } }',
    );
    expect(data.updateProject.tasks.nodes).toEqual([{ title: 'rover' }]);
    expect(statements.filter(({ rows, sql }) => rows > 1 && sql.includes('title'))).toEqual([]);
    expect([hooks, await read('task(id: 1) { version project { id } }')]).toEqual([[], { version: 2, project: null }]);
  });

  test('applies the verbs of a to-many in order', async () => {
    expect(
      await write(`updateTask(id: 1, input: { tags: { create: [{ name: "a" }], connect: [{ name: "z" }], update: [{ by: { name: "b" }, input: { name: "y" } }]
      delete: [{ name: "a" }], connectOrCreate: [] } }) { id }`).catch((error) => error.message),
    ).toContain('No Tag has this key');
    expect(
      await write(`updateTask(id: 1, input: { tags: { create: [{ name: "a" }], connect: [{ name: "y" }], update: [{ by: { name: "b" }, input: { name: "y" } }]
      delete: [{ name: "a" }] } }) { tags { nodes { id name } } }`),
    ).toEqual([{ id: '2', name: 'y' }, expect.objectContaining({ name: 'a' })]);
    expect((await refusal('updateTask(id: 2, input: { tags: { delete: [{ name: "a" }] } }) { id }')).faults).toEqual({
      'input.tags.delete.0.name': 'No Tag in this collection has this key.',
    });
  });

  test('keeps the order of a list that has one', async () => {
    await write(
      'createGame(input: { name: "g", platforms: { create: [{ code: "pc" }] }, ranking: { connect: [{ id: 2 }, { id: 1 }, { id: 2 }] } }) { id }',
    );
    expect(await read('game(id: 1) { ranking { nodes { name } } }')).toEqual(['b', 'a']);
    expect(
      await write(
        'updateGame(id: 1, input: { ranking: { set: [{ id: 1 }, { id: 2 }], connect: [{ id: 1 }] } }) { ranking { nodes { name } } }',
      ),
    ).toEqual(['a', 'b']);
  });

  test('a collection of one subtype neither takes nor unlinks its siblings', async () => {
    expect((await refusal('updateProject(id: 1, input: { bugs: { connect: [{ id: 2 }] } }) { id }')).code).toBe(
      'NOT_FOUND',
    );
    expect(await write('updateProject(id: 1, input: { bugs: { set: [] } }) { tasks { nodes { title } } }')).toEqual([
      'rover',
    ]);
    expect((await refusal('updateBug(id: 1, input: { level: someday }) { id }')).message).toContain('BugLevel');
  });

  test('deletes orphans', async () => {
    await write(
      'updateProject(id: 1, input: { milestones: { create: [{ name: "m1" }, { name: "m2" }, { name: "m3" }] } }) { id }',
    );
    expect(
      await write(
        'updateProject(id: 1, input: { milestones: { set: [{ id: 1 }, { id: 2 }], disconnect: [{ id: 1 }] } }) { milestones { nodes { name } } }',
      ),
    ).toEqual(['m2']);
    expect([await count('milestone'), hooks]).toEqual([1, ['delete m3', 'delete m1']]);
    await write('createCharter(input: { text: "c", seal: { create: true } }) { id }');
    expect(await write('updateCharter(id: 1, input: { seal: { connect: { id: 1 } } }) { seal { id } }')).toBe('1');
    expect(await write('updateCharter(id: 1, input: { seal: { create: true } }) { seal { id } }')).toBe('2');
    expect(await read('seals { nodes { id } }')).toEqual(['2']);
  });

  test('replaces and clears the other side of a one-to-one', async () => {
    const charter = (input) => write(`updateProject(id: 1, input: { charter: ${input} }) { charter { text } }`);
    expect(await charter('{ create: { text: "one" } }')).toBe('one');
    expect(await charter('{ create: { text: "two" } }')).toBe('two');
    expect(await charter('{ connect: { id: 1 } }')).toBe('one');
    expect(await charter('{ connect: { id: 1 } }')).toBe('one');
    expect(await charter('null')).toBe(null);
    expect(await count('charter')).toBe(2);
  });

  test('compares the version, which a change of links advances too', async () => {
    expect(await write('updateTask(id: 1, input: { title: "x", version: 1 }) { version }')).toBe(2);
    expect(await write('updateTask(id: 1, input: { tags: { set: [] }, version: 2 }) { version }')).toBe(3);
    expect(await refusal('updateTask(id: 1, input: { title: "y", version: 2 }) { id }')).toMatchObject({
      code: 'CONFLICT',
      faults: { 'input.version': expect.any(String) },
    });
  });

  test('upserts by any key', async () => {
    const upsert = 'upsertProject(by: { name: "new" }, create: { name: "new" }, update: { bio: "again" }) { id bio }';
    expect([await write(upsert), await write(upsert)]).toEqual([
      { id: '2', bio: null },
      { id: '2', bio: 'again' },
    ]);
  });

  test('refuses a cycle in a tree, from either side', async () => {
    await write('updateTask(id: 1, input: { children: { connect: [{ id: 2 }] } }) { id }');
    const message = 'This would make a row its own ancestor.';
    expect((await refusal('updateTask(id: 1, input: { parent: { connect: { id: 1 } } }) { id }')).faults).toEqual({
      'input.parent': message,
    });
    expect((await refusal('updateTask(id: 2, input: { children: { connect: [{ id: 1 }] } }) { id }')).faults).toEqual({
      'input.children.connect.0.id': message,
    });
    expect(
      (
        await refusal(
          'createBug(input: { title: "x", level: low, parent: { connect: { id: 2 } }, children: { connect: [{ id: 1 }] } }) { id }',
        )
      ).code,
    ).toBe('BAD_USER_INPUT');
  });
});

describe('one operation', () => {
  const addTask = (title) =>
    `${title}: createBug(input: { title: "${title}", level: low, project: { connect: { id: 1 } } }) { project { tasks { totalCount } } }`;

  test('lets each field see the writes before it', async () => {
    const { data } = await run(addTask('a') + addTask('b'));
    expect([data.a.project.tasks.totalCount, data.b.project.tasks.totalCount]).toEqual([3, 4]);
  });

  test('stores nothing if any field fails', async () => {
    expect(
      (await refusal(`${addTask('a')} deleteTask(id: 1) { id } createTag(input: { name: "a" }) { id }`)).code,
    ).toBe('CONFLICT');
    expect(await read('tasks { nodes { title } }')).toEqual(['leak', 'rover']);
  });

  test('reports every fault at once, at every level', async () => {
    expect(
      await refusal(`createProject(input: { name: "x", bio: "a\\u0000", tasks: { connect: [{ id: "one" }, { id: 99 }], create: [
      { idea: { title: "", level: high, votes: -1, tags: { create: [{ name: "UP" }] } } } ] } }) { id }`),
    ).toMatchObject({
      code: 'BAD_USER_INPUT',
      faults: {
        'input.name': 'name must be longer than or equal to 2 characters',
        'input.bio': 'Text cannot hold the character U+0000.',
        'input.tasks.connect.0.id': '"one" is not an integer.',
        'input.tasks.connect.1.id': 'No Task has this key.',
        'input.tasks.create.0.idea.title': expect.any(String),
        'input.tasks.create.0.idea.votes': expect.any(String),
        'input.tasks.create.0.idea.tags.create.0.name': expect.any(String),
      },
    });
  });

  test('names the field and the row that break a unique key', async () => {
    expect(await refusal('createTags(input: [{ name: "c" }, { name: "b" }, { name: "d" }]) { id }')).toMatchObject({
      code: 'CONFLICT',
      faults: { 'input.1.name': 'Another row has the same value for Tag.name.' },
    });
    const contact = (type) => `{ ${type}Contact: { owner: { connect: { id: 1 } } } }`;
    expect(
      await write(`createContacts(input: [${contact('extra')}, ${contact('extra')}, ${contact('primary')}]) { id }`),
    ).toHaveLength(3);
    expect(await refusal(`createContact(input: ${contact('primary')}) { id }`)).toMatchObject({
      code: 'CONFLICT',
      faults: { 'input.primaryContact.owner': expect.stringContaining('.owner') },
    });
  });
});
