import { defineEntity, p } from '@mikro-orm/core';
import { annotate, Extensible } from 'cladeql';
import { entities as publishing } from '../../examples/publishing/model/index.js';
import { entities as social } from '../../examples/social/model/index.js';
import { migrateDown } from '../../src/database/migrations/migrator.js';
import { Resources } from '../database/databases.js';
import { Project } from '../database/project.js';
import { entities } from './model.js';

const resources = new Resources();
const project = new Project();

beforeAll(() => project.open(resources));
beforeEach(() => project.reset());
afterAll(async () => {
  await project.database.close();
  await resources.close();
});

async function parts() {
  const names = await project.rows(`select name from (
    select conname from pg_constraint union select relname from pg_class union select proname from pg_proc
    union select tgname from pg_trigger union select attname from pg_attribute) as parts (name)
    where name ~ '^cladeql_' order by 1`);
  return names.flat();
}

async function migrateTo(model: readonly object[]) {
  await project.model(model as never);
  const created = await project.create();
  expect(created?.warnings.filter((warning) => warning.startsWith('Fails'))).toEqual([]);
  await project.up();
  expect(await project.create()).toBeUndefined();
  return created!;
}

interface Shape {
  clips?: string[];
  key?: 'integer' | 'bigint';
  subject?: boolean;
  native?: boolean;
  table?: string;
  schema?: string;
}

/** Pins refer to clips, which are some of the assets, and to an asset or a pin. */
function assets({ clips = [], key = 'integer', subject = true, native, table, schema }: Shape = {}) {
  const kinds = ['Clip', 'Text', ...clips];
  const Asset = defineEntity({
    name: 'Asset',
    abstract: true,
    discriminatorColumn: 'kind',
    schema,
    tableName: table && `${table}_asset`,
    properties: { id: p[key]().primary(), ...(native && { kind: p.enum(kinds).nativeEnumName('asset_kind') }) },
  });
  const subtype = (name: string, parent: object, properties = {}) =>
    defineEntity({ name, extends: parent, discriminatorValue: name, schema, properties });
  const Clip = subtype('Clip', Asset, { seconds: p.integer() });
  const Pin = defineEntity({
    name: 'Pin',
    schema,
    tableName: table,
    properties: {
      id: p[key]().primary(),
      clip: () => p.manyToOne(Clip).nullable(),
      ...(subject && { subject: () => p.manyToOne([Asset, Pin]).nullable() }),
    },
  });
  return [Asset, Clip, subtype('Text', Asset), Pin, ...clips.map((name) => subtype(name, Clip))];
}

test.each([
  ['the publishing example', publishing],
  ['the social example', social],
  ['every kind of rule', entities],
])('for %s, a second migration finds no change in any order, and down leaves nothing', async (_, model) => {
  const { source } = await migrateTo(model);
  expect(source).toContain('cladeql_required_');
  await project.model(model.toReversed() as never);
  expect(await project.create()).toBeUndefined();
  expect((await project.sync()).statements).toEqual([]);
  await migrateDown(project.database, project.files);
  expect(await parts()).toEqual([]);
});

test.each<[string, Shape, Shape]>([
  ['a new subtype', {}, { clips: ['Reel'] }],
  ['a new label of a native enum', { native: true }, { native: true, clips: ['Reel'] }],
  ['a wider key', {}, { key: 'bigint' }],
  ['a dropped polymorphic reference', {}, { subject: false }],
  ['a new subtype in another schema', { schema: 'shop' }, { schema: 'shop', clips: ['Reel'] }],
])('%s keeps the rows and the rules, there and back', async (_, before, after) => {
  const at = before.schema ? 'shop.' : '';
  await migrateTo(assets(before));
  const initial = await parts();
  await project.run(`insert into ${at}asset (id, kind, seconds) values (1, 'Clip', 5), (2, 'Text', null)`);
  await project.run(`insert into ${at}pin (id, clip_id, subject_type, subject_id) values (1, 1, 'asset', 2)`);

  await migrateTo(assets(after));
  expect(await parts()).not.toEqual(initial);
  await expect(project.run(`update ${at}pin set clip_id = 2`)).rejects.toThrow('cladeql_only_pin_clip_id');
  if (after.clips) {
    await expect(project.run(`insert into ${at}asset (id, kind) values (3, 'Reel')`)).rejects.toThrow('seconds');
    await project.run(`insert into ${at}asset (id, kind, seconds) values (3, 'Reel', 1)`);
    await project.run(`update ${at}pin set clip_id = 3`);
    await project.run(`delete from ${at}asset where id = 3`);
  }

  await migrateDown(project.database, project.files);
  expect(await parts()).toEqual(initial);
  await project.run(`update ${at}pin set subject_type = 'asset', subject_id = 2`);
  await project.run(`delete from ${at}asset where id = 2`);
  expect(await project.rows(`select id, subject_id from ${at}pin`)).toEqual([['1', null]]);
});

test('a dropped table takes its rules along, and down brings them back', async () => {
  await migrateTo(assets());
  const initial = await parts();
  await migrateTo(assets().slice(0, 3));
  expect(await parts()).toEqual([expect.stringMatching(/^cladeql_required_asset_seconds/)]);
  await migrateDown(project.database, project.files);
  expect(await parts()).toEqual(initial);
});

test('long names stay apart', async () => {
  await migrateTo(assets({ table: 'a_table_whose_name_leaves_hardly_any_room_for_more' }));
  const count = (await parts()).length;
  await project.reset();
  await migrateTo(assets());
  expect(await parts()).toHaveLength(count);
});

test('dev follows a change, and the migration then adopts what dev made', async () => {
  await project.model(assets());
  await project.sync();
  await project.model(assets({ clips: ['Reel'] }));
  expect((await project.sync()).skipped).toEqual([]);
  const synced = await parts();
  await migrateTo(assets({ clips: ['Reel'] }));
  expect(await parts()).toEqual(synced);
});

test('dev names the rule that stored rows break, and changes no row', async () => {
  await project.run('create table asset (id serial primary key, kind text not null, seconds int)');
  await project.run("insert into asset (kind) values ('Clip')");
  await project.model(assets());
  expect((await project.sync()).skipped).toContainEqual(
    expect.stringMatching(/cladeql_required_asset_seconds.*violated by some row/),
  );
  expect(await project.rows('select kind, seconds from asset')).toEqual([['Clip', null]]);
});

test('a mapping that asks for no foreign keys gets none', async () => {
  await project.model(assets(), { schemaGenerator: { createForeignKeyConstraints: false } });
  expect((await project.create())?.source).not.toContain('foreign key');
});

test('composite keys, union pivots, lists of enums and partial uniques', async () => {
  const key = { tenant: p.text().primary(), id: p.integer().primary() };
  const Doc = defineEntity({
    name: 'Doc',
    abstract: true,
    discriminatorColumn: 'kind',
    properties: { ...key, title: p.text().nullable(), live: p.boolean().default(true) },
  });
  const Memo = defineEntity({
    name: 'Memo',
    extends: Doc,
    uniques: [{ properties: ['title'], where: 'live' }] as never,
    properties: { state: p.enum(['draft']).nullable(), marks: p.enum(['a']).array().nullable() },
  });
  const Report = defineEntity({
    name: 'Report',
    extends: Doc,
    properties: { state: p.enum(['filed']).nullable(), marks: p.enum(['b']).array().nullable() },
  });
  const Image = defineEntity({ name: 'Image', properties: { id: p.integer().primary() } });
  const Sound = defineEntity({ name: 'Sound', properties: { id: p.integer().primary() } });
  const Card = defineEntity({
    name: 'Card',
    properties: {
      id: p.integer().primary(),
      memo: () => p.manyToOne(Memo).nullable(),
      cover: () => p.manyToOne([Image, Sound]).nullable(),
      media: () =>
        p
          .manyToMany([Image, Sound] as never)
          .pivotTable('card_media')
          .discriminator('medium'),
    },
  });
  await migrateTo([Doc, Memo, Report, Image, Sound, Card]);
  await project.run(`insert into doc (tenant, id, kind, title, live) values
    ('t', 1, 'memo', 'x', true), ('t', 2, 'memo', 'x', false), ('t', 3, 'report', 'x', true), ('t', 4, 'report', 'x', true)`);
  await project.run("insert into sound values (1); insert into card (id, memo_tenant, memo_id) values (1, 't', 1)");
  await project.run("update card set cover_type = 'sound', cover_id = 1");
  await project.run("update doc set marks = '{b}', state = 'filed' where kind = 'report'");
  await project.run("insert into card_media (card_id, medium_type, medium_id) values (1, 'sound', 1)");
  for (const [sql, constraint] of [
    ['update doc set live = true', 'cladeql_unique_doc_title'],
    ["update doc set marks = '{b}'", 'cladeql_enum_doc_marks'],
    ['update card set memo_id = 3', 'cladeql_only_card_memo'],
    ["update card set cover_type = 'image'", 'cladeql_foreign_card_cover_id_image'],
    ["update card_media set medium_type = 'image'", 'cladeql_foreign_card_media_medium_id_image'],
  ]) {
    await expect(project.run(sql)).rejects.toThrow(constraint);
  }
  await project.run('delete from sound');
  expect(await project.rows('select cover_id from card union all select medium_id from card_media')).toEqual([[null]]);
});

test('a subtype may change from pooled enum values to its own, and become extensible', async () => {
  const tickets = (open: boolean) => {
    const Ticket = defineEntity({
      name: 'Ticket',
      discriminatorColumn: 'kind',
      properties: { id: p.integer().primary() },
    });
    const subtype = (name: string, levels: string[]) =>
      defineEntity({ name, extends: Ticket, properties: { level: p.enum(levels) } });
    if (open) annotate(Ticket, { class: [Extensible()] });
    return [Ticket, subtype('Bug', ['low', 'high']), ...(open ? [subtype('Idea', ['high', 'someday'])] : [])];
  };
  await migrateTo(tickets(false));
  await migrateTo(tickets(true));
  await project.run("insert into ticket (kind, level) values ('idea', 'someday'), ('cladeql:Ticket:1', null)");
  await project.run('delete from ticket');
  await migrateDown(project.database, project.files);
  await expect(project.run("insert into ticket (kind, level) values ('bug', 'someday')")).rejects.toThrow('check');
  await expect(project.run("insert into ticket (kind) values ('cladeql:Ticket:1')")).rejects.toThrow('check');
});
