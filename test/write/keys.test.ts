import { defineEntity, p } from '@mikro-orm/core';
import { randomUUID } from 'node:crypto';
import { annotate, CollectionSize, createApp, Tree } from 'cladeql';
import { createTestApp } from '../support/app.js';
import { clientOf } from './client.js';

const Org = defineEntity({
  name: 'Org',
  schema: 'people',
  properties: {
    id: p
      .uuid()
      .primary()
      .onCreate(() => randomUUID()),
    code: p.text().unique(),
    notes: p.text().nullable().lazy().ref(),
    stamp: p.datetime().version(),
    touchedAt: p
      .datetime()
      .nullable()
      .onUpdate(() => new Date(0)),
    shout: p.text().formula((columns) => `upper(${columns.code})`),
    profile: () => p.oneToOne(Profile).mappedBy('org'),
    units: () => p.oneToMany(Unit).mappedBy('org'),
    desks: () => p.oneToMany(Desk).mappedBy('org'),
  },
});

const Profile = defineEntity({
  name: 'Profile',
  properties: { org: () => p.oneToOne(Org).primary().owner().inversedBy('profile'), motto: p.text() },
});

const Unit = defineEntity({
  name: 'Unit',
  properties: {
    org: () => p.manyToOne(Org).primary().deleteRule('cascade'),
    number: p.bigint().primary(),
    above: () => p.manyToOne(Unit).nullable(),
    desks: () => p.manyToMany(Desk).inversedBy('units'),
    skills: () => p.manyToMany(Skill).pivotEntity(() => Training),
  },
});

const Desk = defineEntity({
  name: 'Desk',
  properties: {
    id: p.bigint().primary(),
    org: () => p.manyToOne(Org).targetKey('code').nullable(),
    skill: () => p.manyToOne(Skill).mapToPk().nullable(),
    units: () => p.manyToMany(Unit).mappedBy('desks'),
  },
});

const Skill = defineEntity({ name: 'Skill', properties: { day: p.date().primary() } });

const Training = defineEntity({
  name: 'Training',
  properties: {
    unit: () => p.manyToOne(Unit).primary(),
    skill: () => p.manyToOne(Skill).primary(),
    hours: p.integer().default(1),
  },
});

annotate(Unit, { members: { above: [Tree()], skills: [CollectionSize({ max: 1 })] } });

const ORG = '0a0a0a0a-0a0a-4a0a-8a0a-0a0a0a0a0a0a';
const BIG = '9007199254740993';
const unit = (number) => `{ orgAndNumber: { org: "${ORG}", number: "${number}" } }`;

let app;
const { write, read, refusal } = clientOf(() => app);

beforeAll(async () => {
  app = await createTestApp({ entities: [Org, Profile, Unit, Desk, Skill, Training] });
}, 60_000);
afterAll(() => app.close());
beforeEach(async () => {
  await app.reset();
  await write(`createOrg(input: { id: "${ORG.toUpperCase()}", code: "a", notes: "n", profile: { create: { motto: "m" } }, units: { create: [
    { number: "${BIG}", desks: { create: [{}] } }, { number: 2, skills: { create: [{ day: "2024-02-29" }] } } ] } }) { id }`);
});

test('a key may be generated, a reference, or made of several parts', async () => {
  expect(await write('createOrg(input: { code: "b" }) { id shout }')).toEqual({
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    shout: 'B',
  });
  expect(await write(`updateProfile(org: "${ORG}", input: { motto: "x" }) { motto org { code } }`)).toEqual({
    motto: 'x',
    org: 'a',
  });
  expect(
    await write(
      `updateDesk(id: 1, input: { units: { set: [${unit(2)}, ${unit(BIG)}] } }) { units { nodes { number } } }`,
    ),
  ).toEqual(['2', BIG]);
  expect(
    await write(`updateDesk(id: 1, input: { units: { set: [${unit(BIG)}] } }) { units { nodes { number } } }`),
  ).toEqual([BIG]);
  expect(
    await write(`updateOrg(id: "${ORG}", input: { units: { delete: [${unit(BIG)}] } }) { units { nodes { number } } }`),
  ).toEqual(['2']);
  expect(
    (await refusal(`updateOrg(id: "${ORG}", input: { profile: { create: { motto: "y" } } }) { id }`)).message,
  ).toContain('Profile.org cannot be cleared');
  expect((await refusal(`createUnit(input: { org: { connect: { code: "a" } }, number: 2 }) { number }`)).code).toBe(
    'CONFLICT',
  );
  expect(await write(`deleteOrg(id: "${ORG}") { units { totalCount } }`)).toBe(1);
});

test('a size that cannot be kept is refused at start-up', async () => {
  const Box = defineEntity({
    name: 'Box',
    properties: { id: p.integer().primary(), label: p.text(), inner: () => p.manyToMany(Box) },
  });
  annotate(Box, { members: { label: [CollectionSize({ min: 1 })], inner: [CollectionSize({ min: 2, max: 1 })] } });
  await expect(createApp({ entities: [Box] })).rejects.toMatchObject({
    faults: [{ at: 'Box.label' }, { at: 'Box.inner' }],
  });
});

test('a tree may have a key of several parts', async () => {
  const move = (number, above) =>
    `updateUnit(org: "${ORG}", number: "${number}", input: { above: { connect: ${unit(above)} } }) { above { number } }`;
  expect(await write(move(2, BIG))).toBe(BIG);
  expect((await refusal(move(BIG, 2))).message).toContain('its own ancestor');
});

test('a reference may hold another unique key, or the bare key', async () => {
  expect(
    await write(
      `updateDesk(id: 1, input: { org: { connect: { id: "${ORG}" } }, skill: { connect: { day: "2024-02-29" } } }) { org { code } skill { day } }`,
    ),
  ).toEqual({ org: 'a', skill: '2024-02-29' });
  expect(
    await write(
      'createOrg(input: { code: "b", desks: { connect: [{ id: 1 }], create: [{}] } }) { desks { totalCount } }',
    ),
  ).toBe(2);
  expect(
    await write(
      'upsertOrg(by: { code: "b" }, create: { code: "b" }, update: { desks: { set: [{ id: 2 }] } }) { desks { nodes { id } } }',
    ),
  ).toEqual(['2']);
  expect(
    await write('deleteOrgs(where: { code: { eq: "b" } }) { count } updateDesk(id: 2, input: { skill: null }) { id }'),
  ).toBe(1);
});

test('a pivot entity with defaults takes bare links, and its rows count toward the collection', async () => {
  expect(await read('trainings { nodes { hours } }')).toEqual([1]);
  expect(
    (
      await refusal(
        `createTraining(input: { unit: { connect: ${unit(2)} }, skill: { create: { day: "2024-03-01" } } }) { hours }`,
      )
    ).message,
  ).toContain('at most 1');
  expect(
    await write(
      `updateUnit(org: "${ORG}", number: 2, input: { skills: { set: [], create: [{ day: "2024-03-01" }] } }) { skills { nodes { day } } }`,
    ),
  ).toEqual(['2024-03-01']);
});

test('a time can be the version, and lazy properties are written unread', async () => {
  const stamp = await read(`org(id: "${ORG}") { stamp }`);
  const update = (notes, version) =>
    `updateOrg(id: "${ORG}", input: { notes: ${notes}, stamp: "${version}" }) { notes touchedAt }`;
  expect((await refusal(update('"x"', '2000-01-01T00:00:00Z'))).code).toBe('CONFLICT');
  expect(await write(update('null', stamp))).toEqual({ notes: null, touchedAt: '1970-01-01T00:00:00.000Z' });
  expect(
    await write(
      `updateOrg(id: "${ORG}", input: { units: { create: [{ number: 3 }] } }) { notes } again: updateOrg(id: "${ORG}", input: { notes: "y" }) { notes }`,
    ),
  ).toBe(null);
  expect(await read(`org(id: "${ORG}") { notes }`)).toBe('y');
});
