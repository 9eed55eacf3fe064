import { parseEnv } from '../../src/cli/env-file.js';
import { decodeText, parseJsonObject } from '../../src/cli/text-file.js';

const text = '# Zürich 🚲\n{ depots }\n';
const utf16 = (source: string) => Buffer.from(source, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
  ['UTF-8 with two marks', Buffer.from(`\uFEFF\uFEFF${text}`)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${text}`)],
  ['UTF-16BE with a mark', utf16(`\uFEFF${text}`).swap16()],
  ['UTF-16LE', utf16(text)],
  ['UTF-16BE', utf16(text).swap16()],
  ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
])('%s reads as the clean file does', (_, bytes) => {
  expect(decodeText(bytes, 'a.graphql')).toBe(text);
});

test.each([
  ['a code page', Buffer.from('{\n"city": "Zürich"}', 'latin1'), 'a.json, line 2: this is not valid UTF-8.'],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), 'a.json is neither UTF-8 nor UTF-16 text.'],
  ['UTF-16 cut short', utf16('\uFEFF{}').subarray(0, 5), 'a.json, line 1: this is not valid UTF-16LE.'],
])('%s is refused, not guessed', (_, bytes, message) => {
  expect(() => decodeText(bytes, 'a.json')).toThrow(`${message} Save it as UTF-8.`);
});

test.each([
  ['{ "a": 1, }', 'a.json is not valid JSON'],
  ['[1]', 'a.json must hold a JSON object'],
  ['null', 'a.json must hold a JSON object'],
])('the variables %s are refused', (json, message) => {
  expect(() => parseJsonObject(json, 'a.json')).toThrow(message);
});

const url = 'postgres://app:p$ss%23@127.0.0.1/shop?sslmode=disable';

test.each([
  `DATABASE_URL=${url}`,
  `DATABASE_URL="${url}"`,
  `DATABASE_URL='${url}' # the shop`,
  `export DATABASE_URL=${url}`,
  `  DATABASE_URL = ${url}  # the shop`,
  `# DATABASE_URL=old\nHOST_NAME=a#b\nDATABASE_URL=${url}`,
])('%j sets the URL', (line) => {
  expect(parseEnv(line, '.env').DATABASE_URL).toBe(url);
});

test.each([
  ['DATABASE_URL=postgres://app:p#ss@127.0.0.1/shop', 'the # in DATABASE_URL starts a comment'],
  [`DATABASE_URL=“${url}”`, 'DATABASE_URL is in curly quotes'],
  [`DATABASE_URL="${url}`, 'the quote around DATABASE_URL is never closed'],
  [`set DATABASE_URL=${url}`, 'this does not set DATABASE_URL'],
  [`$env:PORT = 4001`, 'this does not set PORT'],
  [`DATABASE_URL ${url}`, 'this does not set DATABASE_URL'],
])('%j is refused, where it would have been misread', (line, message) => {
  expect(() => parseEnv(`A=1\n${line}`, '.env')).toThrow(`.env, line 2: ${message}`);
});
