// Every example in the README and the docs. docs/architecture.md tells authors what each kind of block must be.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Config } from 'cladeql';
import { getOperationAST, parse } from 'graphql';
import { format } from 'prettier';
import publishing from '../examples/publishing/config.js';
import social from '../examples/social/cladeql.config.js';
import { checkout, post } from '../test/cli/sandbox.js';
import { createTestApp, type TestApp } from '../test/support/app.js';
import { exportedNames } from '../test/surface/declarations.js';
import { commands, configKeys, errorCodes } from '../test/surface/names.js';
import { removeModules, run, typeCheck } from './docs/modules.js';
import { type Block, type Page, pages, placeOf } from './docs/pages.js';
import { closeApps, createApp } from './docs/sandboxed-cladeql.js';
import { shellFaults } from './docs/shell.js';

const blocks = pages.flatMap((page) => page.blocks);
const isResult = ({ language, marks, text }: Block) =>
  language === 'json' && marks.length === 0 && /^\{\s*"(data|errors)"/.test(text);
const parsers: Record<string, string> = { js: 'babel', json: 'json', yaml: 'yaml' };

let sharedApp: Promise<TestApp> | undefined;
const publishingApp = () => (sharedApp ??= createTestApp(publishing as Config, { seed: true }));

afterAll(async () => {
  removeModules();
  await (await sharedApp)?.close();
});

/** The configuration that a block exports, or one for the entities that it exports and does not serve itself. */
function modelOf(block: Block, exported: Record<string, unknown>) {
  if (exported.default) return exported.default as Config;
  const definesEntities = /@Entity\(|defineEntity\(/.test(block.text) && !/create(Test)?App\(/.test(block.text);
  return definesEntities ? ({ entities: Object.values(exported) } as Config) : undefined;
}

async function serve(config: Config) {
  const app = await createApp(config);
  const { url } = await app.listen();
  expect(await post(url, '{ __typename }')).toEqual({ data: { __typename: 'Query' } });
  const lists = Object.values(app.schema.getQueryType()!.getFields()).filter(({ type }) =>
    String(type).endsWith('Connection!'),
  );
  await app.data(`{ ${lists.map(({ name }) => `${name} { nodes { __typename } }`).join(' ')} }`, { trusted: true });
  return app;
}

async function runOperation(app: TestApp, block: Block, next: Block | undefined, hasRows: boolean) {
  const kind = getOperationAST(parse(block.text))?.operation;
  if (kind === 'subscription') {
    expect(next && isResult(next)).toBeFalsy();
    const events = await app.subscribe(block.text);
    // A refusal would be the first result; a subscription that started has nothing to tell.
    const first = events.next();
    await Promise.race([first, app.sql('select 1')]);
    await events.return?.();
    expect(await first).toMatchObject({ done: true });
    return;
  }
  const { data, errors } = await app.execute(block.text);
  if (kind === 'mutation') await app.reset();
  if (next && isResult(next)) {
    const shown = JSON.parse(next.text);
    expect(data ?? null).toEqual(shown.data ?? null);
    expect({ errors }).toMatchObject({ errors: shown.errors });
    return;
  }
  expect(errors).toBeUndefined();
  // An example that finds nothing shows nothing.
  for (const value of hasRows ? Object.values(data!) : []) {
    expect(JSON.stringify(value)).not.toMatch(/^(null|\[\]|\{"nodes":\[\].*|\{"totalCount":0\b.*)$/);
  }
}

function linkFaults({ path, links }: Page) {
  return links
    .filter((link) => !link.startsWith('https://'))
    .filter((link) => {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(path), file) : path;
      if (anchor === undefined) return !existsSync(join(checkout, target));
      return !pages.find((page) => page.path === target)?.anchors.includes(anchor);
    });
}

test('every block is of a kind that is checked, or says that it is an illustration', () => {
  const kinds = /^(ts|ts compile-only|graphql|sh|js|json|yaml|(json|sql|text) illustration)$/;
  const unknown = blocks.filter(({ language, marks }) => !kinds.test([language, ...marks].join(' ')));
  const strayResults = pages.flatMap((page) =>
    page.blocks.filter((block, index) => isResult(block) && page.blocks[index - 1]?.language !== 'graphql'),
  );
  expect([...unknown, ...strayResults].map(placeOf)).toEqual([]);
});

test('the TypeScript blocks compile', async () => {
  expect(await typeCheck(blocks.filter(({ language }) => language === 'ts'))).toBe('');
});

test('the README lists every page', () => {
  const { links } = pages.find(({ path }) => path === 'README.md')!;
  expect(pages.map(({ path }) => path).filter((path) => path.startsWith('docs/') && !links.includes(path))).toEqual([]);
});

test('the docs name every export, setting, flag and error code', () => {
  const text = pages.map((page) => page.text).join('\n');
  const names = [
    ...Object.values(exportedNames()).flatMap((list) => list.filter((name) => !name.startsWith('type '))),
    ...configKeys().map((key) => key.split('.').at(-1)!),
    ...Object.values(commands()).flatMap((list) => list.flatMap((flags) => /--[\w-]+/.exec(flags)![0])),
    ...errorCodes(),
  ];
  expect(names.filter((name) => !new RegExp(`(?<!\\w)${name}\\b`).test(text))).toEqual([]);
});

describe.each(pages)('$path', (page) => {
  const isSocial = page.path.startsWith('examples/social/');
  let ownApp: TestApp | undefined;
  afterAll(closeApps);

  test('links and anchors resolve', () => expect(linkFaults(page)).toEqual([]));

  test('commands, scripts and flags exist', () => {
    const lines = [
      ...page.blocks.filter(({ language }) => language === 'sh').flatMap(({ text }) => text.split('\n')),
      ...page.spans.filter((span) => /^(npx cladeql|cladeql|npm run|\.ci\/run) /.test(span)),
    ];
    const folder = existsSync(join(checkout, dirname(page.path), 'package.json')) ? dirname(page.path) : '.';
    expect(lines.flatMap((line) => shellFaults(line, folder))).toEqual([]);
  });

  page.blocks.forEach((block, index) => {
    if (block.language === 'ts' && !block.marks.includes('compile-only')) {
      test(`the module at line ${block.line} runs`, async () => {
        const exported = await run(block);
        const model = modelOf(block, exported);
        const app = model && (await serve(model));
        if (exported.default) ownApp = app;
      });
    } else if (block.language === 'graphql') {
      test(`the operation at line ${block.line} runs`, async () => {
        // The social example's rows are not in the repository.
        if (isSocial) ownApp ??= await serve(social);
        await runOperation(ownApp ?? (await publishingApp()), block, page.blocks[index + 1], !isSocial);
      });
    } else if (block.language in parsers) {
      test(`the ${block.language} at line ${block.line} parses`, async () => {
        await expect(format(block.text, { parser: parsers[block.language] })).resolves.not.toBe('');
      });
    }
  });
});
