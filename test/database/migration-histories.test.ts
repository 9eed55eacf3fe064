import 'reflect-metadata';
import { defineEntity, p } from '@mikro-orm/core';
import fc from 'fast-check';
import { entities as publishing } from '../../examples/publishing/model/index.js';
import social from '../../examples/social/cladeql.config.js';
import { migrateDown } from '../../src/database/migrations/migrator.js';
import { Resources } from './databases.js';
import { post, Project } from './project.js';

const resources = new Resources();
const project = new Project();

beforeAll(() => project.open(resources));
beforeEach(() => project.reset());
afterAll(async () => {
  await project.database.close();
  await resources.close();
});

const catalogue = async () =>
  (
    await project.rows(`
      select concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default)
        from information_schema.columns where table_schema = 'public' and table_name <> 'mikro_orm_migrations'
      union all select indexdef from pg_indexes where schemaname = 'public' and tablename <> 'mikro_orm_migrations'
      union all select conrelid::regclass || ' ' || pg_get_constraintdef(oid) from pg_constraint
        where connamespace = 'public'::regnamespace and contype in ('c', 'f')
      order by 1`)
  ).flat();

test.each([
  ['publishing', publishing],
  ['social', social.entities!],
])('the %s example gets the same tables from dev, from a migration, and from both', async (_, entities) => {
  await project.model(entities);
  expect((await project.sync()).skipped).toEqual([]);
  const synced = await catalogue();
  expect(await project.sync()).toEqual({ migrated: [], statements: [], skipped: [] });

  expect((await project.create())!.warnings).toEqual([]);
  expect(await project.up()).toHaveLength(1);
  expect(await catalogue()).toEqual(synced);

  await migrateDown(project.database, project.files);
  expect(await catalogue()).toEqual([]);
  expect(await project.up()).toEqual([]);
  expect([await catalogue(), await project.create()]).toEqual([synced, undefined]);
});

test('however dev, create and up are mixed, the tables end with all that the migrations make, and no value is lost', async () => {
  const Tag = defineEntity({ name: 'Tag', properties: { id: p.integer().primary() } });
  const choices = {
    count: [p.integer().default(1), p.bigint().default(1), p.integer().default(2).index()],
    name: [p.text().nullable(), p.text().nullable().unique(), p.string().nullable()],
    state: [p.enum(['a']).default('a'), p.enum(['a', 'b']).default('a')],
    tag: [() => p.manyToOne(Tag).nullable(), () => p.manyToMany(Tag)],
  };
  const model = fc.record(
    Object.fromEntries(Object.entries(choices).map(([name, { length }]) => [name, fc.nat(length - 1)])),
    { requiredKeys: [] },
  );
  const step = fc.tuple(model, fc.constantFrom(['sync'], ['sync'], ['create'], ['sync', 'create'], ['create', 'up']));

  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 4 }), async (steps) => {
      await project.reset();
      await project.model([post({ kept: p.date().nullable() }), Tag]);
      await project.sync();
      await project.run("insert into post (kept) values ('2024-01-01')");
      for (const [picked, commands] of steps) {
        const properties = Object.entries(picked).map(([name, index]) => [
          name,
          choices[name as keyof typeof choices][index],
        ]);
        await project.model([post({ kept: p.date().nullable(), ...Object.fromEntries(properties) }), Tag]);
        for (const name of commands) await project[name as 'sync' | 'create' | 'up']();
      }
      // Only dev can take back what dev changed for a model that never had a migration.
      await project.sync();
      await project.create();
      await project.up();
      const mixed = await catalogue();
      expect(await project.rows('select kept from post')).toEqual([['2024-01-01']]);

      const { files } = project;
      await project.reset();
      project.files = files;
      await project.up();
      expect((await catalogue()).filter((line) => !mixed.includes(line))).toEqual([]);
    }),
    { seed: 3, numRuns: 5, endOnFailure: true },
  );
});
