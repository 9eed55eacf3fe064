import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Config } from 'cladeql';
import express from 'express';
import { buildSchema } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import type { Page } from 'playwright-core';
import { WebSocketServer } from 'ws';
import publishing from '../examples/publishing/config.js';
import { checkout, outputOf, post, Running } from '../test/cli/sandbox.js';
import { largeModel, markup } from '../test/playground/large-model.js';
import { createTestApp, type TestApp } from '../test/support/app.js';
import { screenshot, useBrowser } from './browser.js';
import { useFrontendExample } from './frontend-example.js';

const open = useBrowser();

describe('the playground', () => {
  let dev: TestApp;
  let large: TestApp;
  let production: TestApp;
  let host: Server;
  let url: string;
  const mounted = (path: string) => `http://127.0.0.1:${(host.address() as AddressInfo).port}${path}`;

  beforeAll(async () => {
    await outputOf(new Running([process.execPath, 'scripts/build-playground.mjs'], checkout, {}));
    dev = await createTestApp(publishing as Config, { seed: true, dev: true });
    production = await createTestApp(publishing as Config, { seed: true });
    large = await createTestApp({ entities: largeModel }, { dev: true });
    ({ url } = await dev.listen());
    const site = express().use('/deep/api', production.handler).use('/shop', large.handler);
    await new Promise((resolve) => (host = site.listen(0, '127.0.0.1', resolve)));
  });
  afterAll(async () => {
    host?.close();
    await Promise.all([dev, production, large].map((app) => app?.close()));
  });

  const result = (page: Page) => page.getByRole('region', { name: 'Result Window' });

  async function run(page: Page, shown: string) {
    await page.getByText('Connected').waitFor();
    await page.locator('.view-line', { hasText: shown }).first().waitFor();
    await page.getByRole('button', { name: 'Run operation' }).click();
  }

  test('runs its examples, and shows their SQL', async () => {
    const page = await open(url);
    await run(page, 'query Posts');
    await result(page).getByText('Mapping class hierarchies').waitFor();

    const panel = page.locator('.sql-panel');
    await panel.getByText('SQL', { exact: true }).click();
    expect(await panel.locator('> summary').innerText()).toMatch(/\d statements · \d+ rows · [\d.]+ ms/);
    await screenshot(page, 'playground');
    await panel.locator('li summary', { hasText: '"post"' }).first().click();
    expect(await panel.locator('pre').innerText()).toMatch(/^from\n.*"post"/im);
    await screenshot(page, 'statement');

    await page.getByRole('button', { name: 'SearchPosts' }).click();
    await run(page, 'query SearchPosts');
    await result(page).getByText('Digging for data').waitFor();
    expect(await panel.locator('> summary').innerText()).toMatch(/1 statement · 4 rows/);
  });

  test('works under a mount path and outside dev, with completion from its worker', async () => {
    const page = await open(mounted('/deep/api'));
    await run(page, 'query Posts');
    await result(page).getByText('Mapping class hierarchies').waitFor();
    expect(await page.locator('.sql-panel, .model-link').count()).toBe(0);

    await page.locator('.view-line', { hasText: 'totalCount' }).first().click();
    await page.keyboard.press('End');
    await page.keyboard.type(' countBy');
    await page.keyboard.press('Control+Space');
    await page.locator('.suggest-widget').getByText('countByType').first().waitFor();
  });

  test('subscribes over graphql-ws on the same URL, with its headers as connection parameters', async () => {
    // A peer that answers with what it was sent.
    const schema = buildSchema('type Query { _: ID } type Subscription { echo: String }');
    async function* echo(_: unknown, { Authorization }: Record<string, string>) {
      yield { echo: `Heard ${Authorization}` };
    }
    const sockets = new WebSocketServer({ server: host, path: '/deep/api' });
    useServer({ schema, roots: { subscription: { echo } }, context: (socket) => socket.connectionParams }, sockets);

    const page = await open(mounted('/deep/api'));
    await page.getByRole('button', { name: 'New tab' }).click();
    await page.locator('.view-line', { hasText: 'query Posts' }).waitFor({ state: 'detached' });
    const write = async (region: string, text: string) => {
      await page.getByRole('region', { name: region }).locator('.view-lines:visible').click();
      await page.keyboard.press('Control+A');
      await page.keyboard.insertText(text);
    };
    await write('Operation Editor', 'subscription { echo }');
    await page.getByRole('button', { name: 'Show editor tools' }).click();
    await page.getByText('Headers', { exact: true }).click();
    await write('Headers', '{ "Authorization": "Bearer owl" }');
    await run(page, 'Bearer owl');
    await result(page).getByText('Heard Bearer owl').waitFor();
  });

  test('runs its example subscription', async () => {
    const page = await open(url);
    await page.getByRole('button', { name: 'PostChanged' }).click();
    await run(page, 'subscription PostChanged');
    // Nothing tells when the server has begun to listen, so the change is made until it shows.
    const event = result(page).getByText('Dusk').first();
    for (let take = 1; take < 60 && !(await event.isVisible()); take++) {
      await dev.data(`mutation { updatePost(id: 6, input: { title: "Dusk ${take}" }) { id } }`);
      await page.waitForTimeout(1000);
    }
    expect(await event.isVisible()).toBe(true);
  });

  const cards = (page: Page) => page.locator('.card .name').allTextContents();

  test('draws the model, and focuses on a type', async () => {
    const page = await open(url);
    await page.getByRole('link', { name: 'Model' }).click();
    await page.locator('.card').first().waitFor();
    expect(await cards(page)).toEqual(expect.arrayContaining(['Post', 'AnyBlog', 'Searchable', 'Newsletter']));
    expect(await page.locator('.group-caption').allTextContents()).toContain('table post');
    expect(await page.content()).not.toMatch(/mailing/i);
    await screenshot(page, 'model');

    await page.locator('.card[aria-label=PageModule]').click();
    await page.locator('.card[aria-label=Post]').waitFor({ state: 'detached' });
    const around = ['AnnouncementModule', 'ContactModule', 'NewsModule', 'Page', 'PageModule'];
    expect((await cards(page)).sort()).toEqual(around);
    await screenshot(page, 'focus');
  });

  test('draws fifty types apart from each other, and zooms, pans and finds among them', async () => {
    const page = await open(mounted('/shop?playground=model'));
    await page.locator('.card').first().waitFor();
    const boxes = await page
      .locator('.card rect')
      .evaluateAll((rects) => rects.map((rect) => rect.getBoundingClientRect().toJSON()));
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    expect(boxes).toHaveLength(50);
    expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);
    await screenshot(page, 'fifty');

    const sale = async () => (await page.locator('.card[aria-label=Sale] rect').boundingBox())!;
    const fitted = await sale();
    await page.getByRole('button', { name: 'Zoom in' }).click();
    const zoomed = await sale();
    expect(zoomed.width / fitted.width).toBeCloseTo(1.4, 1);
    await page.mouse.move(300, 60);
    await page.mouse.down();
    await page.mouse.move(400, 60);
    await page.mouse.up();
    expect((await sale()).x - zoomed.x).toBeCloseTo(100, 0);

    await page.getByLabel('Relations').uncheck();
    await page.locator('.diagram .edge.one').first().waitFor({ state: 'detached' });
    await screenshot(page, 'hierarchies');

    await page.getByRole('searchbox').fill('audit');
    expect(await page.locator('.card[data-dimmed=false] .name').allTextContents()).toEqual(['Audit']);
    await page.keyboard.press('Enter');
    await page.getByText(markup).waitFor();
    expect(await page.locator('img, b').count()).toBe(0);
  });
});

describe('the example page', () => {
  const url = useFrontendExample();

  test('shows mixed modules, pages a mixed feed, and saves a nested edit once its faults are mended', async () => {
    const page = await open(url());
    await page.getByText('The office is closed for hibernation.').waitFor();
    expect(await page.locator('.urgent h2').textContent()).toBe('Announcement');
    expect(await page.locator('section h2').allTextContents()).toEqual(['Announcement', 'News', 'Contact']);

    await page.getByRole('button', { name: 'Show more' }).click();
    await page.getByText('5 of 5').waitFor();
    expect(await page.locator('.kind').allTextContents()).toEqual(['Video', 'Article', 'Podcast', 'Video', 'Article']);
    expect(await page.getByText('Episode 1, 31:00').count()).toBe(1);

    const video = page.getByRole('article').first();
    const fault = (label: string) => video.locator('.field', { hasText: label }).locator('small').innerText();
    const stored = async () =>
      (await post(`${url()}graphql`, '{ post(id: 5) { title tags { totalCount } } }')).data.post;
    await video.getByRole('button', { name: 'Edit' }).click();
    await video.getByLabel('Title').fill('');
    await video.getByRole('button', { name: 'Add a tag' }).click();
    await video.getByLabel('Tag 2').fill('Early Birds');
    await video.getByRole('button', { name: 'Save' }).click();
    await video.locator('[aria-invalid=true]').first().waitFor();
    expect([await fault('Title'), await fault('Tag 1'), await fault('Tag 2')]).toEqual([
      expect.stringContaining('1 char'),
      '',
      expect.stringContaining('lower-case letters'),
    ]);
    expect(await stored()).toEqual({ title: 'The river at dawn', tags: { totalCount: 1 } });
    await screenshot(page, 'frontend');

    await video.getByLabel('Title').fill('The <b>river</b> at dusk');
    await video.getByLabel('Tag 2').fill('early-birds');
    await video.getByRole('button', { name: 'Save' }).click();
    await video.getByText('Fox · #early-birds · #outdoors').waitFor();
    expect(await video.getByRole('heading').innerText()).toBe('The <b>river</b> at dusk');
    expect(await stored()).toEqual({ title: 'The <b>river</b> at dusk', tags: { totalCount: 2 } });
  });
});
