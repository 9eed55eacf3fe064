import 'reflect-metadata';
import { defineEntity, p } from '@mikro-orm/core';
import { type GraphQLEnumType, type GraphQLUnionType, isIntrospectionType, printSchema } from 'graphql';
import { entities } from '../support/generated/model.js';
import { faultsOf, fieldsOf, schemaOf } from './schemas.js';

const entity = (name: string, properties = {}) =>
  defineEntity({ name, properties: { id: p.integer().primary(), ...properties } });
const queriesOf = async (...args: Parameters<typeof schemaOf>) =>
  Object.keys(fieldsOf(await schemaOf(...args), 'Query')).slice(2);

test('plurals are English, and one that equals its singular takes List', async () => {
  const names = ['Person', 'News', 'Category', 'SalesPerson', 'FAQ', 'HTTPStatus', 'Child'];
  expect((await queriesOf({ entities: names.map((name) => entity(name)) })).join(' ')).toBe(
    'category categories child children faq faqs httpStatus httpStatuses news newsList person people salesPerson salesPeople',
  );
});

test('generated types are named after their type', async () => {
  const schema = await schemaOf({ entities });
  const suffixes = 'Where ListWhere Order Connection Edge TypeName TypeCount Aggregate Extremes Sums Averages'.split(
    ' ',
  );
  expect(suffixes.filter((suffix) => !schema.getType(`Asset${suffix}`))).toEqual([]);
});

test('a concrete class with subclasses is an object type and a family', async () => {
  const schema = await schemaOf({ entities });
  const interfaces = (name: string) =>
    /implements (.*) \{/
      .exec(printSchema(schema).split(new RegExp(`(?:type|interface) ${name} `))[1]!)![1]!
      .split(' & ')
      .sort();
  expect(interfaces('Panorama')).toEqual(['AnyPhoto', 'Asset', 'Item', 'Media', 'Node']);
  expect(interfaces('Media')).toEqual(['Asset', 'Item', 'Node']);
  expect([fieldsOf(schema, 'Query').photo!.type, fieldsOf(schema, 'Owner').portrait!.type].map(String)).toEqual([
    'AnyPhoto',
    'AnyPhoto',
  ]);
  const values = (schema.getType('AssetTypeName') as GraphQLEnumType).getValues().map(({ name }) => name);
  expect(values.sort()).toEqual(['AnyPhoto', 'Asset', 'Clip', 'Media', 'Memo', 'Panorama', 'Photo']);
});

test('the schema is the same in whichever order the entities are listed, and all of it is described', async () => {
  const schema = await schemaOf({ entities });
  expect(printSchema(await schemaOf({ entities: entities.toReversed() }))).toBe(printSchema(schema));
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  expect(types.filter((type) => !type.description)).toEqual([]);
});

test('a polymorphic relation with no declared type gets a union', async () => {
  const [Post, Blog] = [entity('Post'), entity('Blog')];
  const schema = await schemaOf({
    entities: [Post, Blog, entity('Rating', { subject: () => p.manyToOne([Post, Blog]) })],
  });
  expect(String(fieldsOf(schema, 'Rating').subject!.type)).toBe('RatingSubject!');
  expect((schema.getType('RatingSubject') as GraphQLUnionType).getTypes().map(String)).toEqual(['Blog', 'Post']);
});

test('a generated type whose name is taken takes an underscore', async () => {
  const names = ['Purchase', 'PurchaseOrder', 'PageInfo', 'String_', 'PurchaseState'];
  const schema = await schemaOf({
    entities: names.map((name) => entity(name, name === 'Purchase' ? { state: p.enum(['open']) } : {})),
  });
  const orderBy = fieldsOf(schema, 'Query').purchases!.args.find(({ name }) => name === 'orderBy');
  expect(String(orderBy?.type)).toBe('[Purchase_Order!]');
  expect(String(fieldsOf(schema, 'PurchaseConnection').pageInfo!.type)).toBe('PageInfo_!');
  expect(String(fieldsOf(schema, 'Purchase').state!.type)).toBe('Purchase_State!');
});

test('names renames types, generated ones too, and plurals', async () => {
  const names = { types: { Node: 'Vertex', Person: 'Human', HumanWhere: 'HumanFilter' }, plurals: { Human: 'folk' } };
  const config = { entities: [entity('Person'), entity('Node')], names };
  expect(await queriesOf(config)).toEqual(['vertex', 'vertices', 'human', 'folk']);
  const schema = await schemaOf(config);
  expect(String(fieldsOf(schema, 'Query').folk!.args[0]!.type)).toBe('HumanFilter');
  expect(String(fieldsOf(schema, 'Query').node!.type)).toBe('Node');
});

test.each([
  [['Node'], {}, /^Node: Query\.node is already taken.*names: \{ types: \{ Node/],
  [['Person', 'People'], {}, /Query\.people is already taken.*names: /],
  [['Query'], {}, /^Query: the GraphQL name Query is already taken.*names: /],
  [['A', 'B'], { types: { A: 'B' } }, /^B: the GraphQL name B is already taken by A/],
  [['No$'], {}, /No\$ is not a valid GraphQL name/],
  [['A'], { types: { Z: 'Y' } }, /^names\.types\.Z: no type has that name/],
  [['A'], { operations: { z: false } }, /^names\.operations\.z: no generated operation has that name/],
  [['A'], { operations: { a: 'node' } }, /Query\.node is already taken by Node.*operations: \{ a:/],
])('%j with names %j is a start-up fault', async (classes, names, fault) => {
  expect(await faultsOf({ entities: classes.map((name) => entity(name)), names })).toContainEqual(
    expect.stringMatching(fault),
  );
});

test("an entity may not take a scalar's name if that scalar is in use", async () => {
  expect(await queriesOf({ entities: [entity('Time')] })).toEqual(['time', 'times']);
  expect(await faultsOf({ entities: [entity('Time', { at: p.time() })] })).toEqual([
    expect.stringMatching(/^Time: .*names: \{ types: \{ Time/),
  ]);
});

test('a type that would be empty is left out, with whatever refers to it', async () => {
  const Secret = defineEntity({ name: 'Secret', embeddable: true, properties: { pin: p.text().hidden() } });
  const Vault = defineEntity({
    name: 'Vault',
    properties: { id: p.integer().primary().hidden(), data: p.json(), secret: () => p.embedded(Secret) },
  });
  const schema = await schemaOf({ entities: [Secret, Vault] });
  expect(Object.keys(fieldsOf(schema, 'Vault'))).toEqual(['nodeId', 'data']);
  expect(['Secret', 'VaultOrder', 'VaultAggregate'].filter((name) => schema.getType(name))).toEqual([]);
  expect(fieldsOf(schema, 'Query').vault!.args.map(({ name }) => name)).toEqual(['nodeId']);
});
