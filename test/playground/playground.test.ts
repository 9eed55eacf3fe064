import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { EntitySchema } from '@mikro-orm/core';
import { type Config, ServedAs } from 'cladeql';
import { parse, validate } from 'graphql';
import { Field, ID, ObjectType } from 'type-graphql';
import publishing from '../../examples/publishing/config.js';
import social from '../../examples/social/cladeql.config.js';
import { openApp } from '../../src/app/open-app.js';
import { Bundle } from '../../src/server/playground/bundle.js';
import { exampleOperations } from '../../src/server/playground/example-operations.js';
import { outlineModel } from '../../src/server/playground/model-outline.js';
import { type PlaygroundRequest, servePlayground } from '../../src/server/playground/serve-playground.js';
import { send } from '../server/client.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { entities as generated } from '../support/generated/model.js';
import { largeModel, markup } from './large-model.js';

let app: TestApp;
beforeAll(async () => {
  app = await createTestApp(publishing as Config, { seed: true });
});
afterAll(() => app.close());

/** An engine needs no database until it runs something. */
async function engineOf(config: Config) {
  const opened = await openApp(config, { storage: { embedded: true } });
  await opened.close();
  return opened.engine;
}

describe('example operations', () => {
  test('show mixed rows, a nested relation and a page of the publishing model', async () => {
    const { model, schema } = app.internals.engine;
    const [list, nested, search] = exampleOperations(model, schema);

    const { posts } = await app.data(list);
    expect(new Set(posts.nodes.map((post) => post.__typename))).toEqual(new Set(['Article', 'Video', 'Podcast']));
    expect(posts.nodes[1]).toMatchObject({ title: 'Fragments in 45 seconds', seconds: 45 });

    const { errors, statements } = await app.execute(nested);
    expect(errors).toBeUndefined();
    expect(statements.length).toBeLessThanOrEqual(4);

    const first = (await app.data(search)).posts;
    const second = (await app.data(search, { variables: { after: first.pageInfo.endCursor } })).posts;
    expect(new Set([...first.nodes, ...second.nodes].map(({ title }) => title)).size).toBe(6);
  });

  const key = { id: { type: 'integer', primary: true } } as const;
  const shape = new EntitySchema({ name: 'Shape', abstract: true, discriminatorColumn: 'kind', properties: key });
  const sibling = (name: string, type: string) =>
    new EntitySchema({ name, extends: shape, properties: { size: { type, fieldName: `${type}_size` } } });

  test.each<[string, () => Config, number]>([
    ['the publishing model', () => publishing as Config, 3],
    ['the social model', () => social, 3],
    ['fifty types', () => ({ entities: largeModel }), 2],
    ['every kind of hierarchy', () => ({ entities: generated }), 3],
    [
      'renamed types',
      () => ({ entities: largeModel, names: { types: { Product: 'Ware' }, plurals: { Party: 'Folk' } } }),
      2,
    ],
    ['a lone key', () => ({ entities: [new EntitySchema({ name: 'Sheep', properties: key })] }), 1],
    [
      'siblings that share a name',
      () => ({ entities: [shape, sibling('Box', 'integer'), sibling('Shirt', 'text')] }),
      1,
    ],
  ])('are valid for %s, and none writes', async (_, config, least) => {
    const { model, schema } = await engineOf(config());
    const examples = exampleOperations(model, schema);
    expect(examples.length).toBeGreaterThanOrEqual(least);
    expect(examples.flatMap((example) => validate(schema, parse(example)))).toEqual([]);
    expect(examples.join('')).not.toMatch(/^mutation/m);
  });
});

describe('the outline of a model', () => {
  const outline = () => outlineModel(app.internals.engine.model, app.schema);
  const linksFrom = (name: string) =>
    outline()
      .links.filter(({ from }) => from === name)
      .map(({ kind, to, field, pivot }) => [kind, to, field, pivot].filter(Boolean).join(' '))
      .sort();

  test('has hierarchies with their tables', () => {
    const { hierarchies, types } = outline();
    expect(hierarchies.map(({ inheritance, table, types }) => [inheritance, table, types.length]).sort()).toEqual([
      ['single-table', 'blog', 3],
      ['single-table', 'page_module', 4],
      ['single-table', 'post', 5],
      ['table-per-type', 'payment', 4],
    ]);
    const type = (name: string) => types.find((each) => each.name === name)!;
    expect(type('CardPayment').table).toBe('card_payment');
    expect(type('Searchable')).toMatchObject({ kind: 'interface', stored: false });
    expect(type('Video')).toMatchObject({ table: 'post', discriminatorValue: 'video' });
    expect(type('Video').fields.filter(({ inherited }) => !inherited)).toEqual([
      { name: 'resolution', type: 'String', inherited: false },
    ]);
  });

  test('has each link once, and none that another implies', () => {
    expect(linksFrom('Video')).toEqual(['extends Recording']);
    expect(linksFrom('NewsModule')).toEqual(['extends PageModule', 'one RssBlog source']);
    expect(linksFrom('Author')).toEqual(['one Company company']);
    expect(linksFrom('Post')).toEqual([
      'implements Contribution',
      'implements Searchable',
      'implements Taggable',
      'many Tag tags tagging',
      'member RatingSubject',
      'one AnyBlog blog',
      'one Author author',
      'one Category category',
    ]);
  });

  test('names no internal class, nor what is named after one, nor a field that is not exposed', async () => {
    expect(linksFrom('Newsletter')).toEqual(['one AnyBlog blog']);
    expect(JSON.stringify(outline())).not.toMatch(/mailing|deliveryToken|editorsNote/i);

    @ObjectType()
    class Label {
      @Field(() => ID) id!: number;
    }
    @ObjectType()
    class Plan {
      @Field(() => ID) id!: number;
      @Field(() => [Label]) labels!: Label[];
    }
    @ServedAs(() => Plan)
    class SecretPlan {}
    @ServedAs(() => Plan)
    class SecretTrial extends SecretPlan {}
    const id = { type: 'integer', primary: true };
    const labels = { kind: 'm:n', entity: () => Label };
    const { model, schema } = await engineOf({
      entities: [
        new EntitySchema({ class: Label, properties: { id } }),
        new EntitySchema({ class: SecretPlan, discriminatorColumn: 'kind', properties: { id, labels } }),
        new EntitySchema({ class: SecretTrial, extends: SecretPlan, properties: {} }),
      ],
    });
    const hidden = outlineModel(model, schema);
    expect(hidden.links).toEqual([{ kind: 'many', from: 'Plan', to: 'Label', field: 'labels' }]);
    expect(JSON.stringify(hidden)).not.toMatch(/secret/i);
  });
});

describe('over HTTP', () => {
  const folder = mkdtempSync(join(tmpdir(), 'cladeql-playground-'));
  const browser = { headers: { accept: 'text/html' } };
  const dataIn = (html: string) => JSON.parse(/type="application\/json">(.*?)<\/script>/s.exec(html)![1]);
  beforeAll(() => writeFileSync(join(folder, 'graphiql.js.gz'), gzipSync('start()')));
  afterAll(() => rmSync(folder, { recursive: true }));

  /** Asks a playground whose files are in `from`, so that no build is needed. */
  async function ask(search: string, sent = {}, options: Partial<PlaygroundRequest> = {}, from = folder) {
    const server = createServer((request, response) => {
      const { engine } = app.internals;
      const asked = {
        request,
        response,
        parameters: new URLSearchParams(search),
        engine,
        dev: true,
        introspection: true,
      };
      servePlayground({ ...asked, ...options }, new Bundle(pathToFileURL(`${from}/`))).then(
        (answered) => answered || response.writeHead(204).end(),
        (error) => response.writeHead(error.extensions.http.status).end(),
      );
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    return send(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, sent).finally(() => server.close());
  }

  test('the page has examples, a strict policy, and links that hold under any path', async () => {
    const { text, headers } = await ask('', browser);
    expect(dataIn(text).examples[0]).toContain('query Posts');
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    const links = [...text.matchAll(/(?:src|href)="(.*?)"/g)].map(([, link]) => link);
    expect(links).toEqual(['data:,', '?playground=graphiql.css', '?playground=graphiql.js']);
    expect((await ask('query={__typename}')).status).toBe(204);
  });

  test('with introspection off, the page says nothing of the model', async () => {
    const { text } = await ask('', browser, { dev: false, introspection: false });
    expect(dataIn(text)).toEqual({ dev: false, project: '', examples: [] });
  });

  test("users' text stays text", async () => {
    const { text } = await ask('playground=model', browser, { engine: await engineOf({ entities: largeModel }) });
    expect(text).not.toMatch(/<img|<!--|<b>/);
    expect(dataIn(text).types).toHaveLength(50);
    expect(dataIn(text).types).toContainEqual(expect.objectContaining({ name: 'Audit', description: markup }));
  });

  test('a file comes gzipped or plain, and once', async () => {
    const plain = await ask('playground=graphiql.js');
    expect(plain).toMatchObject({ text: 'start()', headers: { 'content-type': 'text/javascript; charset=utf-8' } });
    const packed = await ask('playground=graphiql.js', { headers: { 'accept-encoding': 'gzip, br' } });
    expect(packed.headers['content-encoding']).toBe('gzip');
    expect((await ask('playground=graphiql.js', { headers: { 'if-none-match': plain.headers.etag } })).status).toBe(
      304,
    );
  });

  test.each(['', 'other.js', '../graphiql.js', './graphiql.js', 'graphiql.js%00', 'graphiql.js%0A', '__proto__'])(
    'there is no file %j',
    async (name) => expect((await ask(`playground=${name}`)).status).toBe(404),
  );

  test('without its files, the page says how to get them', async () => {
    const { status, text } = await ask('', browser, {}, join(folder, 'absent'));
    expect({ status, text }).toEqual({ status: 503, text: expect.stringContaining('npm run build') });
  });

  test('outside dev there is no model page', async () => {
    const { url } = await app.listen();
    expect(await send(`${url}?playground=model`, browser)).toMatchObject({
      status: 404,
      json: { errors: [{ message: 'The model page is served by `cladeql dev` only.' }] },
    });
  });
});
