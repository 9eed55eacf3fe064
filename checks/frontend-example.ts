import { join } from 'node:path';
import { checkout, nodeWithLoader, outputOf, Running } from '../test/cli/sandbox.js';

export const example = join(checkout, 'examples/frontend');

/** Installs, builds and serves the example, as its `npm start` does. The result gives its URL. */
export function useFrontendExample() {
  let server: Running;
  let url: string;
  beforeAll(async () => {
    await outputOf(new Running(['npm', 'run', 'prestart'], example, {}));
    // Not through npm, which would leave the server running when it is stopped.
    server = new Running([...nodeWithLoader, 'serve.ts'], example, { env: { PORT: '0' } });
    url = await server.url();
  });
  afterAll(() => server?.stop());
  return () => url;
}
