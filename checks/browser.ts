import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';

function findChromium() {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const path = process.env.CHROMIUM ?? onPath.find((each) => existsSync(each));
  if (!path) throw new Error('Install chromium, or set CHROMIUM to the path of its executable.');
  return path;
}

/** Call it at the top of a file. A test fails if a page that it opened asked for another host or reported a fault. */
export function useBrowser() {
  let browser: Browser;
  let urls: string[] = [];
  let faults: string[] = [];

  beforeAll(async () => {
    const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
    browser = await chromium.launch({ executablePath: findChromium(), args });
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const seen = { faults, elsewhere: urls.filter((url) => !/^(data:|(http|ws):\/\/127\.0\.0\.1:\d+\/)/.test(url)) };
    [urls, faults] = [[], []];
    expect(seen).toEqual({ faults: [], elsewhere: [] });
  });

  return async (url: string) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 760 } });
    context.setDefaultTimeout(60_000);
    context.on('request', (request) => urls.push(request.url()));
    const page = await context.newPage();
    page.on('websocket', (socket) => urls.push(socket.url()));
    page.on('pageerror', (error) => faults.push(error.message));
    // Whatever the Content-Security-Policy blocks is reported here.
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    await page.goto(url);
    return page;
  };
}

/** Saves a picture when SCREENSHOTS names a folder. */
export async function screenshot(page: Page, name: string) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}
