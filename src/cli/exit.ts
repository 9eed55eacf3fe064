import { CommanderError } from 'commander';
import { basename } from 'node:path';
import { inspect } from 'node:util';
import { SetupError } from '../errors/setup-error.js';
import { messageOf } from '../errors/thrown.js';
import { note } from './output.js';

const FAILED = 1;
const MISUSED = 2;

/** A terminal and npm each pass on the same Ctrl-C. */
const ECHO_MILLISECONDS = 1000;
const PARENT_CHECK_MILLISECONDS = 200;

const firstParent = process.ppid;

/** A failure whose cause has been printed already. */
export class ReportedFailure extends Error {}

/** Runs a command, reports its failure and ends the process, whatever timers or sockets the user's files left open. */
export async function runToExit(command: () => Promise<unknown>): Promise<never> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` may leave early.
    if (error.code !== 'EPIPE') throw error;
  });
  let code = 0;
  try {
    await command();
  } catch (error) {
    if (error instanceof CommanderError) {
      code = error.exitCode === 0 ? 0 : MISUSED;
    } else {
      if (!(error instanceof ReportedFailure)) note(`error: ${describe(error)}`);
      code = FAILED;
    }
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(code);
}

function describe(error: unknown): string {
  if (process.env.CLADEQL_DEBUG) return inspect(error, { depth: 5 });
  // The system's own messages name the file and the cause.
  if (error instanceof SetupError || (error instanceof Error && 'syscall' in error)) return error.message;
  return `${messageOf(error)}\nSet CLADEQL_DEBUG=1 to see where this came from.`;
}

/** Resolves on SIGINT or SIGTERM. A second signal ends the process at once. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    let requestedAt: number | undefined;
    const onSignal = (): void => {
      requestedAt ??= performance.now();
      if (performance.now() - requestedAt > ECHO_MILLISECONDS) process.exit(FAILED);
      resolve();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
    if (isNpmScript()) setInterval(() => process.ppid !== firstParent && resolve(), PARENT_CHECK_MILLISECONDS).unref();
  });
}

/**
 * npm and npx pass a signal to the shell that runs the script, and some shells die of it without passing it on. The
 * shell's death then stands for the signal, unless the script put us in the background.
 */
function isNpmScript(): boolean {
  const script = process.env.npm_lifecycle_script ?? '';
  return script.includes(basename(process.argv[1] ?? 'cladeql')) && !/(?<![&>])&(?![&>])/.test(script);
}
