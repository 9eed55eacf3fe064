import { EntityCaseNamingStrategy } from '@mikro-orm/core';
import { createTestApp, type TestApp } from '../support/app.js';
import { reader } from '../support/reading.js';
import * as model from './models/schemas.js';

describe.each([
  ['the default names', {}],
  ['another naming strategy, in another schema', { namingStrategy: EntityCaseNamingStrategy, schema: 'Zoo' }],
])('defineEntity and EntitySchema with %s', (_, orm) => {
  let app: TestApp;
  const { read, paged, typeOf } = reader(() => app);

  beforeAll(async () => {
    app = await createTestApp({ entities: model.entities, orm });
    await app.seed(({ em }) => {
      const create = (type: unknown, data: object) => em.create(type as never, data as never);
      const mentor = create(model.Keeper, {
        id: 1,
        fullName: 'Ann',
        shifts: [1, 2],
        wage: { amount: '9', currencyCode: 'EUR' },
      });
      const keeper = create(model.Keeper, { id: 2, fullName: 'Bob', mentor });
      create(model.Lion, { id: 1, title: 'Leo', maneLength: 3, keeper });
      create(model.Owl, { id: 2, title: 'Olga', mood: 'cross', keeper });
      create(model.Aviary, { id: 1, builtIn: 1900, perches: 4 });
      create(model.LeafletSchema, { id: 1, title: 'Hours', keeper: mentor });
      create(model.MapSchema, { id: 2, title: 'Mazes', scale: 50, keeper });
      create(model.Sign, { id: '00000000-0000-4000-8000-000000000001', text: 'Exit' });
    });
  });
  afterAll(() => app?.close());

  test('every property that is not hidden is a field', async () => {
    expect(await read('{ keeper(id: 1) { fullName shifts wage { currencyCode } } signs { nodes { text } } }')).toEqual({
      keeper: { fullName: 'Ann', shifts: [1, 2], wage: 'EUR' },
      signs: ['Exit'],
    });
    expect([typeOf('Keeper.pin'), typeOf('Keyed.id'), typeOf('Owl.mood')]).toEqual([undefined, undefined, 'OwlMood!']);
  });

  test('hierarchies are interfaces', async () => {
    const query = `{ keeper(id: 2) { animals { nodes { ... on Lion { maneLength } ... on Owl { mood } } } }
      buildings { nodes { builtIn ... on Aviary { perches } } } leaflets { nodes { __typename } } maps { nodes { scale } } }`;
    expect(await read(query)).toEqual({
      keeper: [3, 'cross'],
      buildings: [{ builtIn: 1900, perches: 4 }],
      leaflets: ['Leaflet', 'Map'],
      maps: [50],
    });
  });

  test('annotate adds interfaces, gathered lists, trees and computed fields', async () => {
    expect(await paged('titleds', 'orderBy: { title: ASC }', 'title')).toEqual(['Hours', 'Leo', 'Mazes', 'Olga']);
    const query =
      '{ keeper(id: 2) { ancestors { nodes { fullName } } charges { nodes { title } } } leaflets { nodes { byline } } }';
    expect(await read(query)).toEqual({
      keeper: { ancestors: ['Ann'], charges: ['Leo', 'Olga', 'Mazes'] },
      leaflets: ['Hours by Ann', 'Mazes by Bob'],
    });
  });

  test('a to-one through another entity is read, filtered and sorted', async () => {
    expect(await read('{ keepers { nodes { latestAnimal { title } } } }')).toEqual([null, 'Olga']);
    expect(
      await paged('keepers', 'where: { latestAnimal: { asOwl: {} } }, orderBy: { latestAnimal: { title: ASC } }'),
    ).toEqual(['2']);
  });
});
