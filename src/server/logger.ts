import { createRequire } from 'node:module';
import { type DestinationStream, destination, type Logger, pino } from 'pino';
import type PinoPretty from 'pino-pretty';
import type { LoggerConfig } from '../config/config.js';

const standardError = 2;
const secretKeys = ['authorization', 'cookie', 'password', 'secret', 'token'];

/** Drops the password of any URL, and escapes what would move a terminal's cursor. */
function clean(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/@]{0,200}):\S{1,500}@/g, '$1:***@')
    .replace(/(?!\n)\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Errors carry requests, rows and connection settings as properties, so only these few are logged. */
export function describeError(error: unknown, causesLeft = 4): Record<string, unknown> {
  if (typeof error !== 'object' || error === null) return { message: clean(String(error)) };
  const { name, type = name, message, stack, code, cause } = error as Record<string, unknown>;
  return {
    type: typeof type === 'string' ? type : undefined,
    message: typeof message === 'string' ? clean(message) : undefined,
    code: typeof code === 'string' ? code : undefined,
    stack: typeof stack === 'string' ? clean(stack) : undefined,
    cause: cause === undefined || causesLeft === 0 ? undefined : describeError(cause, causesLeft - 1),
  };
}

function openStream(pretty: boolean): DestinationStream {
  if (!pretty) return destination({ dest: standardError, sync: true });
  // Loaded on need, since a deployed server writes JSON.
  const prettify = createRequire(import.meta.url)('pino-pretty') as typeof PinoPretty;
  return prettify({ destination: standardError, sync: true, ignore: 'pid,hostname', singleLine: true });
}

/** Logs go to standard error, which leaves standard output to a command's result. */
export function createLogger(config: LoggerConfig, stream?: DestinationStream): Logger {
  if (config.instance) return config.instance;
  return pino(
    {
      level: config.level ?? 'info',
      serializers: { err: describeError },
      redact: secretKeys.flatMap((key) => [key, `*.${key}`, `*.headers.${key}`]),
    },
    stream ?? openStream(config.pretty ?? Boolean(process.stderr.isTTY)),
  );
}
