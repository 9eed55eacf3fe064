import { createHash } from 'node:crypto';
import type { ApolloServerPlugin } from '@apollo/server';
import { EntitySchema } from '@mikro-orm/core';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Class, TypeToken } from '../declare/declarations.js';
import type { AccessConfig } from '../declare/rules.js';
import type { RunTimeTypesConfig } from '../declare/type-definition.js';
import type { Config, CorsConfig, LoggerConfig, Origins } from './config.js';
import type { EngineConfig, TypeGraphqlConfig } from './engine-config.js';
import { defaultLimits, type Limits } from './limits.js';
import { callback, isObject, listOf, oneOf, opaque, section } from './schema-parts.js';

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isLogger = (value: unknown): boolean => isObject(value) && isFunction(value.child) && isFunction(value.error);
const text = z.string().min(1);
// Timers and PostgreSQL's settings hold 32 bits.
const milliseconds = z
  .int()
  .min(1)
  .max(2 ** 31 - 1);

export function isEntity(value: unknown): value is TypeToken {
  return isFunction(value) || EntitySchema.is(value);
}

const limitShape = Object.fromEntries(
  Object.entries(defaultLimits).map(([name, value]) => [
    name,
    (name.endsWith('Timeout') ? milliseconds : z.int().min(1)).default(value),
  ]),
) as Record<keyof Limits, z.ZodDefault<z.ZodInt>>;

const limits = oneOf<Limits>((given) =>
  section(limitShape)
    .refine((all) => !isObject(given) || given.defaultPageSize === undefined || all.defaultPageSize <= all.pageSize, {
      path: ['defaultPageSize'],
      error: 'It cannot be larger than limits.pageSize.',
    })
    .transform((all) => ({ ...all, defaultPageSize: Math.min(all.defaultPageSize, all.pageSize) })),
);

const accessRules = section({
  viewer: callback<AccessConfig['viewer']>().optional(),
  rules: callback<AccessConfig['rules']>(),
  operations: z
    .record(
      z.string(),
      opaque<boolean>('a boolean or a function', (value) => typeof value === 'boolean' || isFunction(value)),
    )
    .optional(),
});

const access = oneOf<'open' | AccessConfig>((value) =>
  isObject(value) ? accessRules : z.literal('open', { error: "Expected 'open' or an object with rules." }),
);

const origin = opaque<string | RegExp>(
  'an origin with no path, such as "https://example.com", or a regular expression',
  (value) =>
    typeof value === 'string' ? /^[a-z][a-z\d+.-]*:\/\/[^/\s*A-Z]+$/.test(value) : isObject(value) && 'exec' in value,
);

const origins = oneOf<Origins>((value) =>
  Array.isArray(value) ? z.array(origin) : z.literal('*', { error: "Expected '*' or a list of origins." }),
);

const corsOptions = section({
  origin: origins.optional(),
  credentials: z.boolean().optional(),
  loopback: z.boolean().optional(),
}).refine((cors) => !(cors.origin === '*' && cors.credentials), {
  error: "With credentials, '*' would let every site act as your users. List the origins.",
});

const loggerInstance = opaque<Logger>('a pino logger', isLogger);

const loggerOptions = section({
  level: z.enum(['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent']).optional(),
  pretty: z.boolean().optional(),
  slowOperation: z.number().min(0).optional(),
  instance: loggerInstance.optional(),
});

const persistedOperations = oneOf<[id: string, source: string][]>((value) => {
  if (Array.isArray(value)) {
    return z.array(text.transform((source): [string, string] => [sha256(source), source]));
  }
  if (isObject(value) && Array.isArray(value.operations)) {
    return z
      .object({ operations: z.array(z.object({ id: text, body: text })) })
      .transform(({ operations }) => operations.map(({ id, body }): [string, string] => [id, body]));
  }
  return z.record(z.string(), text).transform((byId) => Object.entries(byId));
});

function sha256(source: string): string {
  return createHash('sha256').update(source).digest('hex');
}

/** TypeGraphQL checks its own options. */
function passedOn<Key extends keyof TypeGraphqlConfig>(): z.ZodOptional<z.ZodCustom<TypeGraphqlConfig[Key]>> {
  return z.custom<TypeGraphqlConfig[Key]>().optional();
}

const typeGraphql: z.ZodType<TypeGraphqlConfig> = section({
  authChecker: passedOn<'authChecker'>(),
  container: passedOn<'container'>(),
  globalMiddlewares: passedOn<'globalMiddlewares'>(),
  scalarsMap: passedOn<'scalarsMap'>(),
  validate: passedOn<'validate'>(),
  validateFn: passedOn<'validateFn'>(),
  pubSub: passedOn<'pubSub'>(),
  directives: passedOn<'directives'>(),
} satisfies Record<keyof TypeGraphqlConfig, z.ZodType>);

const graphqlName = z.string().regex(/^(?!__)[_A-Za-z]\w*$/, 'Expected a GraphQL name.');
const renames = z.record(z.string(), graphqlName);
const operationRenames = z.record(
  z.string(),
  z.union([graphqlName, z.literal(false)], 'Expected a GraphQL name, or false.'),
);

export const configSchema = section({
  entities: listOf<TypeToken>('an entity class or schema', isEntity).default([]),
  resolvers: listOf<Class>('a resolver class', isFunction).default([]),
  types: listOf<TypeToken>(
    'a class or a union',
    (value) => isFunction(value) || isObject(value) || typeof value === 'symbol',
  ).default([]),
  orm: opaque<NonNullable<Config['orm']>>(
    "one object of MikroORM's options; call or await a function or promise, and pick one from a list",
    (value) => isObject(value) && !isFunction(value.then),
  ).default({}),
  database: section({
    // An empty variable in the environment means none.
    url: z.string().optional(),
    dataDir: text.optional(),
    poolSize: z.int().min(1).optional(),
    preparedStatements: z.boolean().optional(),
    directUrl: text.optional(),
    replicas: z.array(text).optional(),
  }).default({}),
  access: access.optional(),
  limits: limits.default(defaultLimits),
  loading: z.enum(['auto', 'eager', 'lazy']).default('auto'),
  names: section({
    types: renames.optional(),
    plurals: renames.optional(),
    operations: operationRenames.optional(),
  }).default({}),
  changeEvents: z.boolean().default(true),
  cache: z.record(z.string(), section({ maxAge: milliseconds })).default({}),
  runTimeTypes: section({
    maxTypes: z.int().min(1).optional(),
    maxFields: z.int().min(1).optional(),
    rules: callback<RunTimeTypesConfig['rules']>().optional(),
  }).optional(),
  typeGraphql: typeGraphql.default({}),
  cors: oneOf<CorsConfig>((value) =>
    isObject(value) ? corsOptions : origins.transform((list) => ({ origin: list })),
  ).default({}),
  allowedHosts: z
    .array(z.string().regex(/^([\w.-]+|\[[\da-f:]+\])$/i, 'Expected a host name with no scheme or port.'))
    .default([]),
  introspection: z.boolean().default(true),
  playground: z.boolean().optional(),
  persistedOperations: persistedOperations.optional(),
  plugins: listOf<ApolloServerPlugin>('an Apollo Server plugin; call the function that makes it', isObject).default([]),
  logger: oneOf<LoggerConfig>((value) =>
    isLogger(value) ? loggerInstance.transform((instance) => ({ instance })) : loggerOptions,
  ).default({}),
  context: callback<EngineConfig['context']>().optional(),
  seed: callback<Config['seed']>().optional(),
} satisfies Record<keyof Config, z.ZodType>);
