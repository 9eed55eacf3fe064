import { nodeWithLoader, outputOf, type Sandbox, useSandboxes } from './sandbox.js';

const sandbox = useSandboxes();

const decorators = { experimentalDecorators: true, emitDecoratorMetadata: true };

function project(type: string | undefined, compilerOptions: object, files: Record<string, string>) {
  const settings = { 'package.json': JSON.stringify({ type }), 'tsconfig.json': JSON.stringify({ compilerOptions }) };
  return sandbox().write({ ...settings, ...files });
}

async function run(folder: Sandbox, file = 'main.ts') {
  return JSON.parse(await outputOf(folder.spawn([...nodeWithLoader, file])));
}

describe.each(['module', 'commonjs'])('in a %s project', (type) => {
  test('imports resolve as TypeScript resolves them', async () => {
    const options = { baseUrl: '.', paths: { '@/*': ['./missing/*', './lib/*'] } };
    const folder = project(type, options, {
      'lib/bare.ts': `export const bare: string = 'bare';`,
      'lib/suffixed.ts': `export const suffixed = 'source';`,
      'lib/suffixed.js': `throw new Error('a stale build was loaded');`,
      'lib/dotted.name.ts': `export const dotted = 'dotted';`,
      'lib/folder/index.ts': `export * from './inner';`,
      'lib/folder/inner.ts': `export const inner = 'inner';`,
      'lib/data.json': `\uFEFF{ "json": "json" }`,
      'main.ts': `
        import { bare } from './lib/bare';
        import { bare as aliased } from '@/bare.js';
        import { bare as fromBase } from 'lib/bare';
        import { suffixed } from './lib/suffixed.js';
        import { dotted } from './lib/dotted.name';
        import { inner } from '@/folder';
        import data from './lib/data.json';
        const format = typeof require === 'undefined' ? 'module' : 'commonjs';
        console.log(JSON.stringify([format, bare, aliased, fromBase, suffixed, dotted, inner, data.json]));`,
    });
    expect(await run(folder)).toEqual([type, 'bare', 'bare', 'bare', 'source', 'dotted', 'inner', 'json']);
  });

  test('decorator metadata is what tsc emits, through a circle of imports, and stack traces name the source line', async () => {
    const folder = project(type, decorators, {
      'mark.ts': `import 'reflect-metadata'; export const mark = () => {};`,
      'shapes.d.ts': `export interface Declared {}`,
      'other.ts': `
        import { mark } from './mark';
        import { Thing } from './thing';
        export interface Shape {}
        export enum Word { A = 'a' }
        export enum Count { A }
        export class Other { @mark thing!: Thing; }`,
      'thing.ts': `import { Rel } from '@mikro-orm/core';
        import { mark } from './mark';
        import { Other, Shape, Word as Renamed, Count } from './other';
        import { Declared } from './shapes';
        export class Thing {
          @mark other!: Other; @mark wrapped!: Rel<Other>; @mark shape!: Shape; @mark declared!: Declared;
          @mark word!: Renamed; @mark count!: Count; @mark date!: Date; @mark text!: string;
          fail(): Error { return new Error(); }
        }`,
      'main.ts': `
        import { Thing } from './thing';
        const names = ['other', 'wrapped', 'shape', 'declared', 'word', 'count', 'date', 'text'];
        const types = names.map((name) => Reflect.getMetadata('design:type', Thing.prototype, name).name);
        console.log(JSON.stringify({ types, frame: new Thing().fail().stack.split('\\n')[1] }));`,
    });
    expect(await run(folder)).toEqual({
      types: ['Other', 'Object', 'Object', 'Object', 'String', 'Number', 'Date', 'String'],
      frame: expect.stringContaining(`${folder.path('thing.ts')}:8:`),
    });
  });
});

test('CommonJS and ES modules in one project share our instances of the packages that keep state', async () => {
  const folder = project('commonjs', decorators, {
    'node_modules/graphql/index.js': `throw new Error('a second graphql was loaded');`,
    'required.ts': `
      export { Field } from 'type-graphql';
      export { GraphQLDateTimeISO } from 'graphql-scalars';
      export * from './more';
      export default 'default';`,
    'more.ts': `
      import * as core from '@mikro-orm/core';
      export { GraphQLSchema } from 'graphql';
      export const { MetadataStorage } = core;`,
    'main.mts': `
      import main, { Field, GraphQLDateTimeISO, GraphQLSchema, MetadataStorage } from './required.js';
      const ours = (path: string) => import(${JSON.stringify(new URL('../../node_modules/', import.meta.url).href)} + path);
      const typeGraphql = await ours('type-graphql/build/esm/index.js');
      console.log(JSON.stringify([
        main,
        Field === typeGraphql.Field,
        GraphQLDateTimeISO === typeGraphql.GraphQLISODateTime,
        GraphQLSchema === (await ours('graphql/index.js')).GraphQLSchema,
        MetadataStorage === (await ours('@mikro-orm/core/index.js')).MetadataStorage,
      ]));`,
  });
  expect(await run(folder, 'main.mts')).toEqual(['default', true, true, true, true]);
});

test.each([
  [{ target: 'ES2022' }, { style: 'standard', keys: ['field'] }],
  [
    { target: 'ES2022', ...decorators },
    { style: 'legacy', keys: ['field'] },
  ],
  [
    { target: 'ES2022', useDefineForClassFields: false, ...decorators },
    { style: 'legacy', keys: [] },
  ],
  [
    { target: 'ES2020', ...decorators },
    { style: 'legacy', keys: [] },
  ],
])('decorators and class fields follow the tsconfig %j', async (options, expected) => {
  const folder = project('module', options, {
    'main.ts': `
      let style;
      function mark(_: unknown, context: unknown) { style = typeof context === 'string' ? 'legacy' : 'standard'; }
      class Thing { @mark field?: string; }
      console.log(JSON.stringify({ style, keys: Object.keys(new Thing()) }));`,
  });
  expect(await run(folder)).toEqual(expected);
});
