import { jest } from '@jest/globals';
import { Ctx, Mutation, Resolver } from 'type-graphql';
import { observeChanges } from '../../src/write/changes.js';
import { scopeOf } from '../../src/request/scope.js';
import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';
import {
  Bug,
  Clock,
  Country,
  entities,
  Feed,
  InternalFeed,
  Money,
  Project,
  Sample,
  Tag,
  Task,
  WallClock,
} from './model.js';

/** What the next custom mutation does. */
let script;

@Resolver()
class Scripts {
  @Mutation(() => String, { nullable: true })
  async script(@Ctx() context) {
    return script(context);
  }
}

let app;
const { run, write, read, refusal } = clientOf(() => app);

beforeAll(async () => {
  app = await createTestApp({ entities, resolvers: [Scripts] });
}, 60_000);
afterAll(() => app.close());
beforeEach(() => app.reset());

describe('repositories', () => {
  test('write from a script, by interface, with instances for keys', async () => {
    const { repository } = app.createContext();
    const [a, b] = await Promise.all(['a', 'b'].map((name) => repository(Tag).create({ name })));
    const project = await repository(Project).create({ name: 'pp' });
    const bug = await repository(Task).create(Bug, { title: 't', level: 'low', project, tags: [a] });
    expect([bug instanceof Bug, (await bug.tags.loadItems()).map(({ name }) => name)]).toEqual([true, ['a']]);
    expect(
      await repository(Task).update(bug.id, { title: 'u', tags: { disconnect: [a], connect: [{ name: 'b' }] } }),
    ).toBe(bug);
    expect([bug.version, await bug.tags.loadItems()]).toEqual([2, [b]]);
    await repository(Project).remove(project);
    // MikroORM itself unlinks the members of a loaded collection, which is an update of each.
    expect([bug.version, bug.project]).toEqual([3, undefined]);
    expect(await repository(Task).update(bug, { title: 'v' })).toMatchObject({ version: 4, project: null });
    expect(await repository(Feed).create({ url: 'ABC' })).toBeInstanceOf(InternalFeed);
    expect(await repository(Clock).create({ zone: 'UTC' })).toBeInstanceOf(WallClock);
    expect(await repository(Country).create({ code: 'no', name: 'Norway' })).toMatchObject({ code: 'no' });
    await repository(Sample).create({ big: 5n, price: new Money(150), address: { city: 'Oslo' }, at: new Date(0) });
    expect(await read('sample(id: 1) { big price address { city } at }')).toEqual({
      big: '5',
      price: '$1.5',
      address: 'Oslo',
      at: '1970-01-01T00:00:00.000Z',
    });
    expect(
      await write(
        'createVisit(input: { country: { connect: { code: "no" } }, guests: { create: [{ name: "g" }] } }) { guests { totalCount } }',
      ),
    ).toBe(1);
  });

  test('refuse bad data by name', async () => {
    const tasks = app.createContext().repository(Task);
    await expect(tasks.create({ title: 't' })).rejects.toThrow('It can be Bug, Idea');
    await expect(tasks.create(Bug, { titel: 't', level: 'someday', tags: { add: [] } })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      extensions: { fields: ['titel', 'level', 'tags'].map((name) => ({ path: expect.arrayContaining([name]) })) },
    });
    await expect(app.createContext().repository(Project).create({})).rejects.toThrow('data.name: This is required.');
    await expect(tasks.remove(7)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });
});

describe('custom mutations', () => {
  test('share the transaction, and see what is not flushed', async () => {
    script = async ({ em, repository }) => {
      em.create(Tag, { name: 'b' });
      return String(await repository(Tag).count());
    };
    expect((await run('createTag(input: { name: "a" }) { id } script')).data.script).toBe('2');
    await write('deleteTags(where: {}, all: true) { count }');
    expect((await refusal('script deleteTag(id: 99) { id }')).code).toBe('NOT_FOUND');
    expect(await read('tags { totalCount }')).toBe(0);
  });

  test('can catch a failed write and go on', async () => {
    script = async ({ repository }) => {
      await repository(Tag).create({ name: 'a' });
      const { code } = await repository(Tag)
        .create({ name: 'a' })
        .catch((error) => error);
      await repository(Tag).create({ name: 'b' });
      return code;
    };
    expect([await write('script'), await read('tags { nodes { name } }')]).toEqual(['CONFLICT', ['a', 'b']]);
  });

  test.each([
    [
      (em) => ['abc', 'abc'].map((url) => em.create(InternalFeed, { url, secret: '' })),
      'CONFLICT',
      'Another row has the same value for Feed.address.',
    ],
    [
      (em) => em.create(Bug, { title: 't', level: 'low', project: 9 }),
      'CONFLICT',
      'The target of Task.project would be missing.',
    ],
    [
      (em) => em.insert(InternalFeed, { url: 'abc' }),
      'BAD_USER_INPUT',
      'A value is required for a part of Feed that is not exposed.',
    ],
    [(em) => em.insert(Bug, { title: 't', kind: 'bug' }), 'BAD_USER_INPUT', 'A value is required for Bug.level.'],
    [(em) => em.create(Project, { name: 'far too long a name' }), 'BAD_USER_INPUT', 'A text is too long.'],
    [(em) => em.create(Sample, { small: 99999 }), 'BAD_USER_INPUT', 'A number is out of range.'],
  ])('get coded errors from the database (%#)', async (work, code, message) => {
    script = async ({ em }) => void (await work(em));
    expect(await refusal('script')).toMatchObject({ code, message });
  });

  test('are not run again after a serialization failure, though generated ones are', async () => {
    await app.sql('create sequence tries');
    await app.sql(`create function fail_once() returns trigger language plpgsql as $$ begin
      if nextval('tries') % 2 = 1 then raise exception using errcode = '40001'; end if; return new; end $$`);
    await app.sql('create trigger fail_once before insert on platform for each row execute function fail_once()');
    expect(await write('createPlatform(input: { code: "a" }) { code }')).toBe('a');
    script = jest.fn();
    const { errors } = await run('script createPlatform(input: { code: "b" }) { code }');
    expect([errors[0].extensions, script.mock.calls.length]).toEqual([{ code: 'CONFLICT', retryable: true }, 1]);
    await app.sql('drop trigger fail_once on platform');
  });
});

test('an observer learns of every change', async () => {
  let seen = [];
  observeChanges(scopeOf(app.createContext()).environment, {
    afterCommit: (_, changes) =>
      void (seen = [...new Set(changes.map(({ kind, entity, key }) => `${kind} ${entity.name} ${key}`))].sort()),
  });
  const changesOf = async (fields) => {
    seen = [];
    await run(fields);
    return seen;
  };
  expect(
    await changesOf(
      `createRelease(input: { project: { create: { name: "pp", tasks: { create: [{ bug: { title: "t", level: high, tags: { create: [{ name: "a" }] } } }] } } } }) { id }`,
    ),
  ).toEqual([
    'created Bug 1',
    'created Project 1',
    'created Release 1',
    'created Tag 1',
    'linked Bug 1',
    'linked Tag 1',
  ]);
  expect(await changesOf('updateTask(id: 1, input: { title: "u" }) { id } deleteTag(id: 9) { id }')).toEqual([]);
  expect(
    await changesOf('convertTask(id: 1, to: { idea: {} }) { id } updateTag(id: 1, input: { name: "b" }) { id }'),
  ).toEqual(['converted Bug 1', 'converted Idea 1', 'updated Tag 1']);
  script = async ({ em }) => void em.remove(await em.findOne(Project, 1));
  expect(await changesOf('script')).toEqual(['deleted Project 1', 'deleted Release 1', 'updated Idea 1']);
});
