import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Profiler } from 'node:inspector';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';

interface Answers {
  /** Bytes, and milliseconds of processor time so far. */
  usage: { resident: number; cpu: number };
  liveHeap: number;
  startAllocations: undefined;
  stopAllocations: number;
  startProfile: undefined;
  stopProfile: Profiler.Profile;
}

const startLimit = 90_000;

/** A server in a process of its own, on this same Node, with probe.mjs inside. */
export class Server {
  private output = '';

  private constructor(
    private readonly child: ChildProcess,
    readonly port: number,
  ) {
    const keep = (chunk: Buffer): string => (this.output = (this.output + chunk).slice(-4000));
    child.stdout?.on('data', keep);
    child.stderr?.on('data', keep);
  }

  /** Resolves when it first answers over HTTP. */
  static async start(args: readonly string[], variables: Record<string, string>): Promise<Server> {
    const port = await freePort();
    const env = { ...process.env, ...variables, NODE_ENV: 'production', GRAPHILE_ENV: 'production' };
    const child = spawn(process.execPath, ['--import', new URL('probe.mjs', import.meta.url).href, ...args], {
      env: { ...env, HOST: '127.0.0.1', PORT: String(port) },
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    const server = new Server(child, port);
    const deadline = Date.now() + startLimit;
    while (!(await server.send('{"query":"{__typename}"}').catch(() => false))) {
      if (server.hasEnded || Date.now() > deadline) {
        await server.stop();
        throw new Error(`${args.join(' ')} did not start:\n${server.output}`);
      }
      await setTimeout(20);
    }
    return server;
  }

  private get hasEnded(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  private async send(body: string): Promise<string> {
    const headers = { 'content-type': 'application/json', 'x-viewer': '1' };
    return (await fetch(`http://127.0.0.1:${this.port}/graphql`, { method: 'POST', headers, body })).text();
  }

  /** The `data` of one request; an error is thrown. */
  async data<T = unknown>(body: string): Promise<T> {
    const { data, errors } = JSON.parse(await this.send(body)) as { data: T; errors?: unknown[] };
    if (errors) throw new Error(`${JSON.stringify(errors.slice(0, 3))}\nfor ${body}\n${this.output}`);
    return data;
  }

  async probe<Command extends keyof Answers>(command: Command): Promise<Answers[Command]> {
    if (this.hasEnded) throw new Error(`A server ended:\n${this.output}`);
    this.child.send(command);
    const [{ answer }] = await once(this.child, 'message', { signal: AbortSignal.timeout(startLimit) });
    return answer;
  }

  async stop(): Promise<void> {
    if (this.hasEnded) return;
    this.child.kill('SIGKILL');
    await once(this.child, 'exit');
  }
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
