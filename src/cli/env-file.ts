import { parse } from 'dotenv';
import { statSync } from 'node:fs';
import { SetupError } from '../errors/setup-error.js';
import { readText } from './text-file.js';

/** Adds a .env file's variables to the environment, but for those that are set already. */
export function loadEnvFile(file: string): void {
  // Python projects keep a folder of this name.
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) return;
  for (const [name, value] of Object.entries(parseEnv(readText(file), file))) process.env[name] ??= value;
}

/** dotenv skips or cuts short what it cannot read. For our own settings that would quietly mean another database. */
export function parseEnv(text: string, file: string): Record<string, string> {
  const values = parse(text);
  for (const [index, line] of text.split('\n').entries()) {
    const [, name, value = ''] =
      /^\s*(?:(?:export|set)\s+|\$env:)?["']?(DATABASE_URL|PORT|HOST)\b["']?(.*)$/.exec(line) ?? [];
    if (name === undefined || value.trim() === '') continue;
    const problem = problemWith(name, name in values, value);
    if (problem) throw new SetupError(`${file}, line ${index + 1}: ${problem}`);
  }
  return values;
}

function problemWith(name: string, wasRead: boolean, rest: string): string | undefined {
  const value = rest.replace(/^\s*[=:]\s*/, '');
  if (!wasRead) return `this does not set ${name}. Write it as ${name}=value.`;
  if (/^[“”‘’„]/.test(value)) return `${name} is in curly quotes. Use straight ones, or none.`;
  if (/^(["'`])(?!.*\1)/.test(value)) return `the quote around ${name} is never closed.`;
  if (/^[^\s"'`#]+#/.test(value)) {
    return `the # in ${name} starts a comment. Write it as %23 in a password, or put a space before a comment.`;
  }
  return undefined;
}
