import { randomUUID } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../../errors/setup-error.js';
import { codeOf } from '../../errors/thrown.js';

const heartbeatInterval = 2_000;
/** A holder on another machine or in another container counts as dead after this much silence. */
const longestSilence = 10_000;
/** Enough for a process that is on its way out, as when `dev` reloads. */
const patience = 1_500;

interface Holder {
  readonly pid: number;
  /** Where that process id has its meaning. */
  readonly realm: string;
  readonly birth: string | undefined;
}

/**
 * Each contender writes a claim of its own and then looks for others, so two can never both win, and clearing a dead
 * claim can never remove a live one. Gives the function that unlocks.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  const claims = join(folder, 'locks');
  mkdirSync(claims, { recursive: true });
  const claim = join(claims, `${randomUUID()}.json`);
  const self: Holder = { pid: process.pid, realm: realm(), birth: birthOf(process.pid) };
  const started = Date.now();
  for (;;) {
    writeFileSync(`${claim}.draft`, JSON.stringify(self));
    renameSync(`${claim}.draft`, claim);
    const rival = findRival(claims, claim);
    if (!rival) break;
    rmSync(claim);
    if (Date.now() - started > patience + (rival.realm === self.realm ? 0 : longestSilence)) {
      const who =
        rival.realm === self.realm && rival.pid === self.pid ? 'another app in this process' : `process ${rival.pid}`;
      throw new SetupError(
        `The embedded database in ${folder} is in use by ${who}. Stop that first, choose another --data-dir, ` +
          'or set DATABASE_URL to share a PostgreSQL server.',
      );
    }
    await sleep(50 + Math.random() * 100);
  }
  const heartbeat = setInterval(
    () => attempt(() => utimesSync(claim, new Date(), new Date())),
    heartbeatInterval,
  ).unref();
  return () => {
    clearInterval(heartbeat);
    rmSync(claim, { force: true });
  };
}

function findRival(claims: string, own: string): Holder | undefined {
  for (const name of readdirSync(claims)) {
    const path = join(claims, name);
    if (path === own || !name.endsWith('.json')) continue;
    const holder = attempt(() => JSON.parse(readFileSync(path, 'utf8')) as Holder);
    if (holder && isAlive(holder, path)) return holder;
    // A claim that has just been withdrawn may be back at any moment, and is not ours to remove.
    if (holder) rmSync(path, { force: true });
  }
  return undefined;
}

function isAlive(holder: Holder, claim: string): boolean {
  if (holder.realm !== realm())
    return Date.now() - (attempt(() => statSync(claim).mtimeMs) ?? Date.now()) < longestSilence;
  try {
    process.kill(holder.pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
  return holder.birth === birthOf(holder.pid);
}

function realm(): string {
  return `${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid')) ?? ''}`;
}

/** On Linux, the start time that tells a process from a later one with its id. A zombie has none. */
function birthOf(pid: number): string | undefined {
  const status = attempt(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const fields = status?.slice(status.lastIndexOf(')') + 2).split(' ');
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
