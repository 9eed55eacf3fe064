import { readFileSync } from 'node:fs';
import { isObject } from '../config/schema-parts.js';
import { SetupError } from '../errors/setup-error.js';
import { codeOf, messageOf } from '../errors/thrown.js';

const reasons: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission was denied',
};

/** Reads a file as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    const reason = reasons[codeOf(cause) ?? ''] ?? messageOf(cause);
    throw new SetupError(`Cannot read ${file}: ${reason}.`, { cause });
  }
  return decodeText(bytes, file);
}

export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  const mend = 'Save it as UTF-8.';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    // A legacy code page cannot be told from another, so it is refused rather than guessed.
    const [before = ''] = new TextDecoder(encoding).decode(bytes).split('\uFFFD');
    const line = before.split(/\r\n?|\n/).length;
    throw new SetupError(`${name}, line ${line}: this is not valid ${encoding.toUpperCase()}. ${mend}`, { cause });
  }
  if (text.includes('\0')) throw new SetupError(`${name} is neither UTF-8 nor UTF-16 text. ${mend}`);
  return text.replace(/^\uFEFF+/, '').replace(/\r*\n|\r/g, '\n');
}

/** With no mark, UTF-16 shows in its first character, which is ASCII in all the formats that we read. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

export function parseJsonObject(text: string, name: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new SetupError(`${name} is not valid JSON: ${messageOf(cause)}`, { cause });
  }
  if (isObject(value)) return value;
  throw new SetupError(`${name} must hold a JSON object, such as { "name": "value" }.`);
}
