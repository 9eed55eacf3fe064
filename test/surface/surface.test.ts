// What users rely on. A difference here is a change to the public surface: if it is meant, run `npm run surface`.
import { readFileSync } from 'node:fs';
import * as main from 'cladeql';
import * as testing from 'cladeql/testing';
import { buildSchema, type GraphQLSchema, lexicographicSortSchema, printSchema } from 'graphql';
import config from '../../cladeql.config.js';
import { defaultLimits } from '../../src/config/limits.js';
import { exportedNames, publicDeclarations } from './declarations.js';
import { commands, configKeys, errorCodes } from './names.js';

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test('exports', () => {
  const names = exportedNames();
  expect(names).toMatchSnapshot();

  const values = (entry: string) => names[entry].filter((name) => !name.startsWith('type '));
  expect(Object.keys(main).sort()).toEqual(values('cladeql'));
  expect(Object.keys(testing).sort()).toEqual(values('cladeql/testing'));
  expect(Object.keys(JSON.parse(read('package.json')).exports)).toEqual(['.', './testing', './package.json']);
});

test('declarations', () => {
  const texts = publicDeclarations().map(({ text }) => text);
  expect(texts.join('\n')).toMatchSnapshot();
});

test('config keys', () => expect(configKeys()).toMatchSnapshot());

test('default limits', () => expect(defaultLimits).toMatchSnapshot());

test('commands and flags', () => expect(commands()).toMatchSnapshot());

test('error codes', () => expect(errorCodes()).toMatchSnapshot());

test('the publishing example generates schema/schema.graphql', async () => {
  const print = (schema: GraphQLSchema) => printSchema(lexicographicSortSchema(schema));
  const app = await main.createApp({ ...config, logger: { level: 'silent' } });
  try {
    expect(print(app.schema)).toBe(print(buildSchema(read('schema/schema.graphql'))));
  } finally {
    await app.close();
  }
});
