import { defineEntity, p } from '@mikro-orm/core';
import { Entity, PrimaryKey } from '@mikro-orm/decorators/legacy';
import { Migration } from '@mikro-orm/migrations';
import { createMigration } from '../../src/database/migrations/create-migration.js';
import { migrateDown, migrateUp, migrationStatus } from '../../src/database/migrations/migrator.js';
import { splitStatements } from '../../src/database/migrations/split-statements.js';
import { describeOnServer, outside, Resources } from './databases.js';
import { handWritten, post, Project } from './project.js';

const resources = new Resources();
const project = new Project();
const kept = 'Kept what the database already had of it.';

beforeAll(() => project.open(resources));
beforeEach(() => project.reset());
afterAll(async () => {
  await project.database.close();
  await resources.close();
});

function hierarchy(...names: string[]) {
  const Item = defineEntity({
    name: 'Item',
    abstract: true,
    discriminatorColumn: 'kind',
    properties: { id: p.integer().primary() },
  });
  const subtype = (name: string) =>
    defineEntity({ name, extends: Item, discriminatorValue: name, properties: { [`of${name}`]: p.text().nullable() } });
  return [Item, ...names.map(subtype)];
}

describe('create', () => {
  test('works on an empty database and past pending migrations, and up and down follow', async () => {
    await project.model([post({ title: p.text() })]);
    const first = await project.create('first one');
    expect(first).toMatchObject({ name: expect.stringMatching(/^Migration\d{14}_first_one$/), warnings: [] });
    expect(await project.create()).toBeUndefined();
    await project.model([post({ title: p.text(), views: p.integer().default(0) })]);
    const second = await project.create();
    const names = [first!.name, second!.name];
    expect(second!.source).not.toContain('create table');
    expect(names.toSorted()).toEqual(names);

    expect(await migrationStatus(project.database, project.files)).toEqual({
      executed: [],
      pending: names,
      missing: [],
    });
    expect(await project.rows("select 1 from pg_tables where schemaname = 'public'")).toEqual([]);
    expect(await migrateUp(project.database, project.files, { to: names[0] })).toEqual([names[0]]);
    expect(await migrateUp(project.database, project.files)).toEqual([names[1]]);
    expect(await project.columns()).toEqual(['id integer!', 'title text!', 'views integer!']);
    expect(await project.create()).toBeUndefined();

    expect(await migrateDown(project.database, project.files)).toEqual([names[1]]);
    expect(await project.columns()).toEqual(['id integer!', 'title text!']);
    expect(await migrateDown(project.database, project.files, { to: '0' })).toEqual([names[0]]);
    expect([await project.columns(), await migrateDown(project.database, project.files)]).toEqual([[], []]);
  });

  test('gives the same text whatever the order of the entities', async () => {
    const sources = [];
    for (const entities of [
      [...hierarchy('Disc', 'Book'), post()],
      [post(), ...hierarchy('Book', 'Disc').reverse()],
    ]) {
      await project.model(entities);
      sources.push((await createMigration(project.database, []))!.source.replace(/\d{14}/, ''));
    }
    expect(sources[0]).toContain('override up(): void {');
    expect(sources[1]).toBe(sources[0]);
    await project.create();
    await project.model([...hierarchy('Disc', 'Book'), post()]);
    expect(await project.create()).toBeUndefined();
  });

  test('finds no change in a table-per-type hierarchy whose key is typed by the compiler', async () => {
    @Entity({ inheritance: 'tpt' })
    class Payment {
      @PrimaryKey() id!: number;
    }
    @Entity()
    class CardPayment extends Payment {}
    await project.model([Payment, CardPayment]);
    expect((await project.create())!.source).toContain('create table "card_payment" ("id" int not null');
    expect(await project.create()).toBeUndefined();
  });

  test("keeps the model's text as text", async () => {
    const text = "`${process.exit(1)}` \\n ?; \r\n it's */";
    await project.model([post({ title: p.text().default(text.replace("'", '')).comment(text) })]);
    await project.create();
    await project.up();
    await project.run('insert into post default values');
    expect(await project.rows("select title, col_description('post'::regclass, 2) from post")).toEqual([
      [text.replace("'", ''), text],
    ]);
    expect(await project.create()).toBeUndefined();
  });

  test('finds no change in an expression that PostgreSQL rewords, and does find a real one', async () => {
    const withCheck = (expression: string) =>
      project.model([
        defineEntity({
          name: 'Post',
          properties: { id: p.integer().primary() },
          checks: [{ name: 'range', expression }],
        }),
      ]);
    await withCheck('id not between 5 and 9');
    await project.create();
    expect(await project.create()).toBeUndefined();
    await withCheck('id not between 5 and 10');
    expect((await project.create())!.source).toContain('between 5 and 10');
  });

  test('says what would drop data', async () => {
    await project.model([post({ title: p.text(), draft: p.boolean(), price: p.decimal() }), ...hierarchy('Book')]);
    await project.create();
    await project.model([post({ heading: p.text(), price: p.integer(), day: p.date() })]);
    const { warnings, source } = (await project.create())!;
    expect(warnings).toEqual([
      'Drops table item and its data.',
      'Drops column post.draft and its data.',
      expect.stringContaining('Renames column post.title to heading.'),
      expect.stringMatching(/^Converts column post.price from numeric.* may lose data/),
      expect.stringContaining('Adds required column post.day'),
    ]);
    expect(source).toContain('// Warning: Drops table item and its data.');
  });

  test('leaves alone whatever is named cladeql_', async () => {
    await project.model([post()]);
    await project.create();
    project.files.push(
      handWritten(
        'ours',
        'create table cladeql_types (id int primary key)',
        'alter table post add cladeql_type int not null unique references cladeql_types, add constraint cladeql_check check (id > 0)',
        "create function cladeql_guard() returns trigger language plpgsql as 'begin return new; end'",
        'create trigger cladeql_guard before insert on post for each row execute function cladeql_guard()',
      ),
    );
    expect(await project.create()).toBeUndefined();
    expect(await project.sync()).toMatchObject({ statements: [], skipped: [] });
  });

  test('follows a history that starts from tables made by hand, and changes nothing meanwhile', async () => {
    await project.run('create table post (id serial primary key); create table unrelated (id int)');
    project.files.push(handWritten('title', 'alter table post add title text'));
    await project.model([post({ title: p.text().nullable(), body: p.text().nullable() })]);
    const { source, warnings } = (await project.create())!;
    expect(warnings).toEqual([expect.stringContaining('Made from the database itself')]);
    expect(source).not.toMatch(/unrelated|"title"/);
    expect(await project.columns()).toEqual(['id integer!']);
    await project.up();
    expect(await project.columns()).toEqual(['body text', 'id integer!', 'title text']);
  });
});

describe('up and down', () => {
  beforeEach(() => project.model([post()]));

  test('a failure is named and rolled back, and earlier migrations stand', async () => {
    project.files = [
      handWritten('one', 'create table a (id int)'),
      handWritten('two', 'create table b (id int)', 'create table a (id int)'),
    ];
    await expect(project.up()).rejects.toMatchObject({
      name: 'SetupError',
      message: 'Migration two failed: relation "a" already exists. It was rolled back.',
    });
    expect([await project.columns('a'), await project.columns('b')]).toEqual([['id integer'], []]);
    await expect(migrateDown(project.database, project.files)).rejects.toThrow(
      'one (down) failed: This migration cannot be reverted',
    );
    await expect(migrateDown(project.database, [])).rejects.toThrow('its file is missing');
    await expect(migrateUp(project.database, project.files, { to: 'three' })).rejects.toThrow(
      'no migration named three',
    );
    expect(await migrationStatus(project.database, [])).toEqual({ executed: ['one'], pending: [], missing: ['one'] });
  });

  test('altering a table whose deferred checks are waiting is explained', async () => {
    const fill = ['create table a (id int primary key references a initially deferred)', 'insert into a values (1)'];
    project.files = [handWritten('one', ...fill, 'alter table a add b int')];
    await expect(project.up()).rejects.toThrow('Run `set constraints all immediate`');
    project.files = [handWritten('one', ...fill, 'set constraints all immediate', 'alter table a add b int')];
    await project.up();
    expect(await project.columns('a')).toEqual(['b integer', 'id integer!']);
  });

  test("MikroORM's settings and an existing history are honoured", async () => {
    await project.model([post()], { schema: 'shop', migrations: { tableName: 'done', allOrNothing: true } });
    await project.run(
      "create schema shop; create table shop.done (id serial, name text); insert into shop.done (name) values ('old.ts')",
    );
    project.files = [
      handWritten('old', 'nonsense'),
      handWritten('one', 'create table a (id int)'),
      handWritten('two', 'nonsense'),
    ];
    await expect(project.up()).rejects.toThrow('two failed');
    expect(await migrationStatus(project.database, project.files)).toMatchObject({
      executed: ['old'],
      pending: ['one', 'two'],
    });
    project.files = [];
    await project.create();
    await project.up();
    expect([await project.columns('shop.post'), await project.create()]).toEqual([['id integer!'], undefined]);
  });

  test('a migration may use the entity manager, change the search path, or go without a transaction', async () => {
    await project.create();
    class Fill extends Migration {
      async up() {
        await this.getEntityManager().transactional((em) => em.execute('insert into post values (?)', [7]));
        this.addSql("select set_config('search_path', '', false)");
      }
    }
    class Index extends handWritten('', 'create index concurrently quick on post (id)').class {
      override isTransactional = () => false;
    }
    project.files.push({ name: 'fill', class: Fill }, { name: 'index', class: Index as never });
    await project.up();
    expect(await project.rows("select id, to_regclass('quick') from post")).toEqual([['7', 'quick']]);
  });
});

describe('dev', () => {
  test('adds what is missing, keeps what is left over, and lets writes through', async () => {
    await project.model([post({ title: p.text() }), ...hierarchy('Book')]);
    await project.sync();
    await project.run("insert into post (title) values ('kept')");
    await project.model([
      post({ heading: p.text(), views: p.integer().default(0).index() }),
      ...hierarchy('Book', 'Disc'),
    ]);
    expect((await project.sync()).skipped).toEqual([
      'Left column post.heading nullable, since some rows have no value for it.',
    ]);
    await project.run("insert into post (heading) values ('new'); insert into item (kind) values ('Disc')");
    await project.model([post({ views: p.integer().default(0).index() })]);
    expect((await project.sync()).statements).toEqual([]);
    expect(await project.rows('select title, heading, views, kind from post, item order by post.id')).toEqual([
      ['kept', null, '0', 'Disc'],
      [null, 'new', '0', 'Disc'],
    ]);
  });

  test('changes a column only on the embedded database, and only when no value changes', async () => {
    await project.model([post({ title: p.text(), views: p.integer(), slug: p.text().unique() })]);
    await project.sync();
    await project.run("insert into post (title, views, slug) values ('a long title', 1, 'a')");
    await project.model([post({ title: p.string().length(3), views: p.bigint(), slug: p.text() })]);
    const { skipped } = await project.sync();
    expect(await project.rows('select title from post')).toEqual([['a long title']]);
    expect(await project.columns()).toContain(project.url ? 'views integer!' : 'views bigint!');
    expect(await project.rows("select 1 from pg_indexes where indexname = 'post_slug_unique'")).toHaveLength(
      project.url ? 1 : 0,
    );
    expect(skipped).toEqual(
      project.url
        ? ['title', 'views'].map((name) => `Did not bring column post.${name} in line: that takes a migration.`)
        : ['Did not bring column post.title in line: the new type would change stored values.'],
    );
  });

  test('runs migrations on a new database, but never one that might drop data', async () => {
    await project.model([post({ title: p.text().nullable() })]);
    const first = await project.create();
    expect(await project.sync()).toEqual({ migrated: [first!.name], statements: [], skipped: [] });
    await project.model([post()]);
    const second = await project.create();
    expect(await project.sync()).toMatchObject({
      migrated: [],
      skipped: [expect.stringContaining(`${second!.name} is pending`)],
    });
    expect(await project.columns()).toContain('title text');
  });

  test('tables that dev or an existing project filled are adopted by the first migration', async () => {
    const Tag = defineEntity({ name: 'Tag', properties: { id: p.integer().primary(), name: p.text().unique() } });
    await project.model([post({ views: p.integer() }), ...hierarchy('Book')]);
    await project.sync();
    await project.run('insert into post (views) values (5)');
    await project.model([
      post({ views: p.bigint(), tag: () => p.manyToOne(Tag).nullable() }),
      Tag,
      ...hierarchy('Book', 'Disc'),
    ]);
    expect((await project.create())!.source).toContain('create table "post"');
    expect(await project.up()).toEqual([kept]);
    expect(await project.columns()).toEqual(['id integer!', 'tag_id integer', 'views bigint!']);
    expect(await project.rows('select views from post')).toEqual([['5']]);
    await expect(project.run('update post set tag_id = 1')).rejects.toMatchObject({ code: '23503' });
    expect(await project.sync()).toEqual({ migrated: [], statements: [], skipped: [] });
  });

  test('a later migration completes what dev began: some of its columns, a rename and a hand-written fill', async () => {
    await project.model([post({ title: p.text().default('none') })]);
    await project.create();
    await project.up();
    await project.run("insert into post (title) values ('early')");
    const heading = p.text().default('none').index();
    await project.model([post({ heading, views: p.integer().nullable() })]);
    await project.sync();
    await project.run("insert into post (heading) values ('late')");
    await project.model([post({ heading, views: p.integer().nullable(), day: p.date().nullable() })]);
    await project.create();
    project.files.push(handWritten('fill', 'update post set views = id'));
    expect(await project.up()).toEqual([kept]);
    expect(await project.columns()).toEqual(['day date', 'heading text!', 'id integer!', 'views integer']);
    expect(await project.rows('select heading, views from post order by id')).toEqual([
      ['early', '1'],
      ['late', '2'],
    ]);
    expect(await project.create()).toBeUndefined();
  });

  test('native enums gain values through dev and through the migration after it', async () => {
    const withStates = (...states: string[]) =>
      project.model([post({ state: p.enum(states).nativeEnumName('state') })]);
    await withStates('draft');
    await project.create();
    await withStates('draft', 'live');
    await project.sync();
    await project.run("insert into post (state) values ('live')");
    await project.create();
    await project.up();
    expect([await project.create(), await project.rows('select state from post')]).toEqual([undefined, [['live']]]);
  });
});

test('a real scratch database is empty each time', async () => {
  const database = await resources.open({ entities: [post()], url: project.url });
  const files = [handWritten('first', 'create table post (id serial primary key)')];
  expect(await createMigration(database, files)).toBeUndefined();
  expect((await createMigration(database, []))!.source).toContain('create table "post"');
});

describeOnServer('on a server', () => {
  test('servers that migrate at once do it once, with no statement timeout', async () => {
    const open = () => resources.open({ entities: [post()], url: project.url, limits: { statementTimeout: 100 } });
    const files = [
      handWritten('slow', 'create table if not exists runs (id int)', 'insert into runs select 1 from pg_sleep(0.5)'),
    ];
    const results = await Promise.all([1, 2, 3].map(async () => migrateUp(await open(), files)));
    expect([results.flat(), await project.rows('select * from runs')]).toEqual([['slow'], [['1']]]);
  });

  test('a user who may not create databases can still create migrations', async () => {
    const role = `plain_${process.pid}`;
    await outside(project.url, `create role ${role} login password 'plain'`);
    resources.add(() => outside(project.url, `drop role ${role}`));
    const url = project.url!.replace(/\/\/.*@/, `//${role}:plain@`);
    expect((await createMigration(await resources.open({ entities: [post()], url }), []))!.source).toContain(
      'create table "post"',
    );
  });
});

test('statements are split only between statements', () => {
  const statements = [
    "select 'a;''b';",
    'select "c;d";',
    "select E'\\';';",
    'do $x$ begin; $$; end $x$;',
    '-- one; two\nselect /* ; */ 1;',
    'select a$b$c',
  ];
  expect(splitStatements(statements.join('\n\n'))).toEqual(statements);
});
