import fc from 'fast-check';
import { isInputObjectType } from 'graphql';
import { Arg, Mutation, Resolver } from 'type-graphql';
import { createTestApp } from '../support/app.js';
import { PROPERTY_TIMEOUT, runs } from '../support/runs.js';
import { clientOf } from './client.js';
import { entities } from './model.js';

@Resolver()
class Seals {
  @Mutation(() => String)
  async deleteSeal(@Arg('id', () => String) id) {
    return `kept ${id}`;
  }
}

let app;
const { write, read, refusal } = clientOf(() => app);
const fieldsOf = (type) =>
  Object.values(app.schema.getType(type).getFields()).map(
    (field) => field.name + (String(field.type).endsWith('!') ? '!' : ''),
  );

beforeAll(async () => {
  app = await createTestApp({
    entities,
    resolvers: [Seals],
    names: { operations: { deleteSeal: false, createSeal: 'affixSeal' } },
  });
}, 60_000);
afterAll(() => app.close());
beforeEach(() => app.reset());

describe('values', () => {
  const text = fc
    .oneof(
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom('NULL', ' a ', '', '"', '\\', '{a,b}', '?', "'", '$1', 'a\nb', '123', 'null'),
    )
    .filter((it) => !it.includes('\0'));
  const digits = (length) => fc.bigInt(0n, 10n ** BigInt(length) - 1n).map(String);
  const day = fc
    .date({ min: new Date('0100-01-01'), max: new Date('9999-01-01'), noInvalidDate: true })
    .map((date) => date.toISOString());
  const instant = fc
    .tuple(day, fc.constantFrom('', '001', '456'))
    .map(([iso, micro]) => `${iso.slice(0, -1)}${micro}Z`);
  const json = fc.oneof(
    text,
    fc.integer(),
    fc.boolean(),
    fc.array(text),
    fc.record({ a: text, b: fc.array(fc.constantFrom(null, 1.5, {})) }),
  );
  const values = {
    big: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
    exact: fc
      .tuple(fc.oneof(digits(20), fc.constant('12345678901234567890')), digits(10))
      .map(([whole, part]) => `${whole}.${part.padStart(10, '0')}`),
    float: fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    flag: fc.boolean(),
    at: fc.oneof(
      instant,
      fc.constantFrom('2024-01-01T00:00:00.123Z', '2024-01-01T00:00:00.123456Z', '2024-01-01T00:00:00.123457Z'),
    ),
    day: day.map((iso) => iso.slice(0, 10)),
    time: fc.constantFrom('00:00:00', '13:05:09'),
    uuid: fc.uuid(),
    json,
    text,
    bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('base64')),
    words: fc.array(text),
    times: fc.array(instant),
    price: fc.nat(9999).map((cents) => `$${cents / 100}`),
  };
  const sample = fc.record(
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, fc.option(value)])),
    { noNullPrototype: true },
  );
  const selection = `{ id ${Object.keys(values).join(' ')} }`;

  test(
    'come back exactly, from a create and from each update, and survive a change to another',
    () =>
      fc.assert(
        fc.asyncProperty(sample, sample, async (first, second) => {
          const { createSample } = await app.data(
            `mutation ($input: SampleCreateInput!) { createSample(input: $input) ${selection} }`,
            { variables: { input: first } },
          );
          const { id } = createSample;
          expect(createSample).toEqual({ ...first, id });
          for (const input of [second, { small: 1 }]) {
            const { updateSample } = await app.data(
              `mutation ($id: ID!, $input: SampleUpdateInput!) { updateSample(id: $id, input: $input) ${selection} }`,
              { variables: { id, input } },
            );
            expect(updateSample).toEqual({ ...second, id });
          }
        }),
        runs(60),
      ),
    PROPERTY_TIMEOUT,
  );

  test(
    'come back exactly from writes of many rows',
    () =>
      fc.assert(
        fc.asyncProperty(fc.array(sample, { minLength: 2, maxLength: 4 }), sample, async (inputs, input) => {
          const { createSamples } = await app.data(
            `mutation ($inputs: [SampleCreateInput!]!) { createSamples(input: $inputs) ${selection} }`,
            { variables: { inputs } },
          );
          const ids = createSamples.map(({ id }) => id);
          expect(createSamples).toEqual(inputs.map((one, index) => ({ ...one, id: ids[index] })));
          await write(
            'updateSamples(where: { id: { in: $ids } }, input: $input) { count }',
            { ids, input },
            '($ids: [ID!], $input: SampleUpdateInput!)',
          );
          const { samples } = await app.data(
            `query ($ids: [ID!]) { samples(where: { id: { in: $ids } }) { nodes ${selection} } }`,
            { variables: { ids } },
          );
          expect(samples.nodes).toEqual(ids.map((id) => ({ ...input, id })));
        }),
        runs(25),
      ),
    PROPERTY_TIMEOUT,
  );

  test('embeddables are written to many rows', async () => {
    await write(
      'createSamples(input: [{ address: { city: "Oslo", street: "s" }, pet: { cat: { name: "c" } } }, { cards: [{ lastFour: "1", year: 1 }] }]) { id }',
    );
    await write(
      'updateSamples(where: {}, all: true, input: { address: { city: "Rome" }, cards: [{ lastFour: "2", year: 2 }], pet: { dog: { name: "d" } } }) { count }',
    );
    expect(await read('samples { nodes { address { city street } cards { year } pet { __typename } } }')).toEqual(
      ['s', null].map((street) => ({ address: { city: 'Rome', street }, cards: [2], pet: 'Dog' })),
    );
  });

  test('a change in the last digit alone is stored', async () => {
    await write(
      'createSample(input: { exact: "12345678901234567890.0000000001", at: "2024-01-01T00:00:00.123456Z" }) { id }',
    );
    expect(await write('updateSample(id: 1, input: { exact: "12345678901234567890.0000000002" }) { exact }')).toBe(
      '12345678901234567890.0000000002',
    );
    expect(await write('updateSample(id: 1, input: { at: "2024-01-01T00:00:00.123Z" }) { at }')).toBe(
      '2024-01-01T00:00:00.123Z',
    );
  });

  test('that a column cannot hold are refused by field', async () => {
    const input = {
      small: 40000,
      exact: '0.00000000001',
      json: { a: '\0' },
      words: ['\0'],
      price: '5',
      address: { city: 'x' },
    };
    expect(
      (await refusal('createSample(input: $input) { id }', { input }, '($input: SampleCreateInput!)')).faults,
    ).toEqual({
      'input.small': 'It must be from -32768 to 32767.',
      'input.exact': 'It can have at most 10 digits after the point.',
      'input.json': 'Text cannot hold the character U+0000.',
      'input.words': 'Text cannot hold the character U+0000.',
      'input.price': 'An amount starts with $.',
      'input.address.city': 'city must be longer than or equal to 2 characters',
    });
    expect((await refusal('createProject(input: { name: "thirteen long" }) { id }')).faults).toEqual({
      'input.name': 'It can have at most 12 characters.',
    });
    expect(await refusal('createSample(input: { small: 13 }) { id }')).toMatchObject({
      code: 'BAD_USER_INPUT',
      faults: { 'input.small': 'The value of Sample.small is not allowed.' },
    });
  });

  test('an embeddable is changed in part; lists and choices are replaced', async () => {
    const all =
      '{ address { city street geo { lat seenAt } } cards { year } pet { __typename ... on Cat { name lives } ... on Dog { barks } } }';
    await write(
      'createSample(input: { address: { city: "Oslo" }, cards: [{ lastFour: "1", year: 1 }], pet: { cat: { name: "c", lives: 9 } } }) { id }',
    );
    expect(
      await write(`updateSample(id: 1, input: { address: { street: "s", geo: { lat: 1.5, seenAt: "2024-01-01T00:00:00.000001Z" } }
      cards: [{ lastFour: "2", year: 2 }, { lastFour: "3", year: 3 }], pet: { dog: { name: "d", barks: true } } }) ${all}`),
    ).toEqual({
      address: { city: 'Oslo', street: 's', geo: { lat: 1.5, seenAt: '2024-01-01T00:00:00.000001Z' } },
      cards: [2, 3],
      pet: { __typename: 'Dog', barks: true },
    });
    expect(await app.sql('select pet_lives from sample')).toEqual([{ pet_lives: null }]);
    expect(await write(`updateSample(id: 1, input: { address: null, cards: null, pet: null }) ${all}`)).toEqual({
      address: null,
      cards: null,
      pet: null,
    });
    expect((await refusal('updateSample(id: 1, input: { address: { street: "s" } }) { id }')).faults).toEqual({
      'input.address.city': 'This is required.',
    });
  });
});

describe('classes', () => {
  test('get their constructor arguments, and values through private setters', async () => {
    expect(await write('createMember(input: { email: "a@b.example", age: 3 }) { domain age origin }')).toEqual({
      domain: 'b.example',
      age: 3,
      origin: 'web',
    });
    expect(await write('updateMember(id: 1, input: { age: 4 }) { age }')).toBe(4);
    expect((await refusal('updateMember(id: 1, input: { age: -1, email: "no" }) { id }')).faults).toEqual({
      'input.age': 'Nobody is that young.',
      'input.email': 'email must be an email',
    });
  });

  test('an old invalid value does not block an update, but a rule over two properties does', async () => {
    await write('createMember(input: { email: "a@b.example", start: 1, end: 5 }) { id }');
    await app.sql(`update member set email = 'old'`);
    expect(await write('updateMember(id: 1, input: { start: 2 }) { start }')).toBe(2);
    expect((await refusal('updateMember(id: 1, input: { start: 9 }) { id }')).faults).toEqual({
      'input.end': 'It must be after start.',
    });
  });

  test('a row that a default filter now hides is returned, and then absent', async () => {
    await write('createMember(input: { email: "a@b.example" }) { id }');
    expect(await write('updateMember(id: 1, input: { archived: true }) { archived }')).toBe(true);
    expect((await refusal('deleteMember(id: 1) { id }')).code).toBe('NOT_FOUND');
  });

  test('an internal class is made by its factory, and never named', async () => {
    expect(await write('createFeed(input: { address: "ABC", note: "n" }) { address note }')).toEqual({
      address: 'abc',
      note: 'n',
    });
    expect((await refusal('createFeed(input: { address: "abc" }) { id }')).message).toBe(
      'input.address: Another row has the same value for Feed.address.',
    );
    expect((await refusal('createFeed(input: { address: "a" }) { id }')).message).toBe(
      'input.address: address must be longer than or equal to 3 characters',
    );
  });
});

describe('the schema', () => {
  const mutations = (pattern) =>
    Object.keys(app.schema.getMutationType().getFields()).filter((name) => pattern.test(name));

  test('requires what has no default, and leaves out what is read-only', () => {
    expect(fieldsOf('MemberCreateInput').filter((name) => /!|domain|origin|id/.test(name))).toEqual([
      'email!',
      'origin',
    ]);
    expect(fieldsOf('MemberUpdateInput')).not.toContain('origin');
    expect(fieldsOf('TrialCreateInput').sort()).toEqual(['endsOn!', 'holder!', 'labels', 'tags']);
    expect(fieldsOf('MilestoneWithoutProjectCreateInput')).toEqual(['name!', 'blocker']);
    expect(fieldsOf('CountryToOneInput')).toEqual(['connect']);
    expect(mutations(/Countr|Visit/)).toEqual(['createVisit', 'createVisits']);
    expect(mutations(/Plan$/).sort()).toEqual([
      'convertPlan',
      'createAnyPlan',
      'createPlan',
      'deletePlan',
      'updatePlan',
      'upsertPlan',
    ]);
  });

  test('names.operations makes way for a custom mutation, and renames a generated one', async () => {
    expect(app.schema.getMutationType().getFields().affixSeal.description).toBe('Creates one seal.');
    expect(await write('deleteSeal(id: "1")')).toBe('kept 1');
  });

  test('describes every input, mutation and argument', () => {
    const inputs = Object.values(app.schema.getTypeMap()).filter(isInputObjectType);
    const generated = Object.values(app.schema.getMutationType().getFields()).filter(
      ({ name }) => name !== 'deleteSeal',
    );
    const parts = [
      ...inputs,
      ...inputs.flatMap((type) => Object.values(type.getFields())),
      ...generated,
      ...generated.flatMap(({ args }) => args),
    ];
    expect(
      parts.filter(({ description }) => !description || description.includes('undefined')).map(({ name }) => name),
    ).toEqual([]);
  });

  test('writes through an interface by nodeId', async () => {
    const nodeId = await write('createClock(input: { wallClock: { zone: "UTC" } }) { ... on Node { nodeId } }');
    expect(await write(`updateClock(nodeId: "${nodeId}", input: { zone: "CET" }) { zone }`)).toBe('CET');
    expect(await write(`deleteClock(nodeId: "${nodeId}") { zone }`)).toBe('CET');
    expect(
      await write('createVisit(input: { country: { connect: { code: "no" } } }) { id }').catch(() => 'absent'),
    ).toBe('absent');
  });
});
