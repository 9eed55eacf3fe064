import { spawn } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildInto } from './fresh-build.js';

export const checkout = fileURLToPath(new URL('../../', import.meta.url));

export const nodeWithLoader = [
  process.execPath,
  '--import',
  new URL('../../scripts/typescript.mjs', import.meta.url).href,
];

export type Fixture = 'fleet' | 'existing';

export interface RunOptions {
  env?: Record<string, string | undefined>;
  input?: string | Buffer;
}

/** What the tests' own surroundings must not pass on: settings, and what `npm test` tells its children. */
const inherited =
  /^(DATABASE_URL|PORT|HOST|CLADEQL_DEBUG|INIT_CWD|npm_(package|lifecycle)_.*|npm_config_local_prefix)$/;

export class Running {
  stdout = '';
  stderr = '';
  readonly child;
  readonly done: Promise<{ code: number | null; stdout: string; stderr: string }>;
  private unread = '';
  private hasEnded = false;
  private onChange = () => {};

  constructor([command, ...args]: string[], cwd: string, { env, input }: RunOptions) {
    const clean = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
    this.child = spawn(command, args, { cwd, env: { ...clean, ...env } });
    this.child.stdin.on('error', () => {}).end(input);
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream].setEncoding('utf8').on('data', (text: string) => {
        this[stream] += text;
        this.unread += text;
        this.onChange();
      });
    }
    this.done = new Promise((resolve, reject) => {
      this.child.on('error', reject).on('close', (code) => {
        this.hasEnded = true;
        this.onChange();
        resolve({ code, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  /** Waits for output that no earlier call has matched, and gives all that was printed up to it. */
  async printed(pattern: RegExp) {
    while (!pattern.test(this.unread)) {
      if (this.hasEnded) throw new Error(`It ended before printing ${pattern}:\n${this.stdout}${this.stderr}`);
      await new Promise<void>((resolve) => (this.onChange = resolve));
    }
    const text = this.unread;
    this.unread = '';
    return text;
  }

  async url() {
    const announcement = /^Serving (http:\S+)\s/m;
    return announcement.exec(await this.printed(announcement))![1];
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.child.kill(signal);
    return this.done;
  }
}

/** A user's project folder outside the checkout, with a space and brackets in its name. */
export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'cladeql (my project) ')));
  /** How `cladeql` is run. The default is a build of the source as it is now. */
  command: string[] | undefined;
  env: RunOptions['env'] = {};
  private readonly started: Running[] = [];

  constructor(
    private readonly freshBin: () => string,
    fixture?: Fixture,
  ) {
    if (fixture) cpSync(join(checkout, 'test/cli/fixtures', fixture), this.folder, { recursive: true });
  }

  path(name: string) {
    return join(this.folder, name);
  }

  has(name: string) {
    return existsSync(this.path(name));
  }

  read(name: string) {
    return readFileSync(this.path(name), 'utf8');
  }

  write(files: Record<string, string | Buffer>) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), content);
    }
    return this;
  }

  edit(name: string, from: string, to: string) {
    expect(this.read(name)).toContain(from);
    this.write({ [name]: this.read(name).replace(from, to) });
  }

  spawn(command: string[], options: RunOptions = {}) {
    const running = new Running(command, this.folder, { ...options, env: { ...this.env, ...options.env } });
    this.started.push(running);
    return running;
  }

  start(args: string[], options?: RunOptions) {
    return this.spawn([...(this.command ?? [process.execPath, this.freshBin()]), ...args], options);
  }

  /** Gives the standard output of a command that must succeed. */
  async succeed(args: string[], options?: RunOptions) {
    return outputOf(this.start(args, options));
  }

  /** Gives the message of a command that must fail with one, and no stack trace. */
  async fail(args: string[], options?: RunOptions) {
    const { code, stderr } = await this.start(args, options).done;
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.not.stringMatching(/^\s+at |CLADEQL_DEBUG/m) });
    expect(stderr.match(/^error: /gm)).toHaveLength(1);
    return stderr.slice(stderr.search(/^error: /m) + 'error: '.length).trim();
  }

  async remove() {
    await Promise.allSettled(this.started.map((running) => running.stop()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function outputOf(running: Running) {
  const { code, stdout, stderr } = await running.done;
  if (code !== 0) throw new Error(`${running.child.spawnargs.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** Call it at the top of a file. The sandboxes that the result makes are removed when the file's tests end. */
export function useSandboxes() {
  const made: Sandbox[] = [];
  let bin: string | undefined;
  const freshBin = () => (bin ??= buildInto(sandbox().folder, checkout));
  function sandbox(fixture?: Fixture) {
    made.push(new Sandbox(freshBin, fixture));
    return made[made.length - 1];
  }
  afterAll(async () => {
    for (const each of made) await each.remove();
  });
  return sandbox;
}

export async function post(url: string, query: string) {
  const headers = { 'content-type': 'application/json', connection: 'close' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) });
  return JSON.parse(await response.text());
}
