import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Source } from './sources.js';

/** A fault in the folder or the database, worded for the person who ran the loader. */
export class LoadError extends Error {}

export type Row = Record<string, string | null>;

/** The paths of each source's parts. A folder that lacks any is refused before a row is read. */
export async function findFiles(folder: string, sources: readonly Source[]): Promise<Map<Source, string[]>> {
  const found = await stat(folder).catch(() => undefined);
  if (!found?.isDirectory()) throw new LoadError(`${folder} is not a folder.`);

  const files = new Map<Source, string[]>();
  for (const source of sources) {
    const parent = join(folder, dirname(source.name));
    const names = await readdir(parent).catch(() => []);
    const parts = names.filter((name) => /^(.+)_\d+_\d+\.csv$/.exec(name)?.[1] === basename(source.name));
    const paths = parts.sort().map((name) => join(parent, name));
    files.set(source, paths);
  }

  const missing = sources.filter((source) => !files.get(source)?.length).map(({ name }) => `${name}_0_0.csv`);
  if (missing.length === sources.length) {
    throw new LoadError(`${folder} has no LDBC files. Name the folder that holds static/ and dynamic/.`);
  }
  if (missing.length > 0) throw new LoadError(`${folder} lacks ${missing.join(', ')}.`);
  return files;
}

/** Streams a file's rows, checked. Values are never trimmed: spaces are data. */
export async function* readRows(path: string, source: Source): AsyncGenerator<Row> {
  const headings = source.header.split('|');
  const columns = Object.entries(source.columns);
  let number = 0;
  const fault = (problem: string): LoadError => new LoadError(`${path}, line ${number}: ${problem}.`);

  for await (const line of readLines(path)) {
    if (++number === 1) {
      if (line !== source.header) throw fault(`the header should be ${source.header}, but is ${quote(line)}`);
    } else if (line !== '') {
      const values = line.split('|');
      if (values.length !== columns.length) throw fault(`expected ${columns.length} values, found ${values.length}`);
      const row: Row = {};
      for (const [position, [name, column]] of columns.entries()) {
        const value = values[position] || null;
        if (value === null && !column.optional) throw fault(`${headings[position]} is empty`);
        if (value !== null && !column.accepts(value)) {
          throw fault(`${headings[position]} is ${quote(value)}, which is not ${column.expected}`);
        }
        row[name] = value;
      }
      yield row;
    }
  }
}

/** Takes either line ending, and a byte order mark. */
async function* readLines(path: string): AsyncGenerator<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let rest = '';
  try {
    for await (const chunk of createReadStream(path)) {
      const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
      rest = lines.pop() ?? '';
      yield* lines;
    }
    rest += decoder.decode();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const problem = code === 'ERR_ENCODING_INVALID_ENCODED_DATA' ? 'is not UTF-8 text' : `cannot be read (${message})`;
    throw new LoadError(`${path} ${problem}.`, { cause });
  }
  yield rest;
}

function quote(value: string): string {
  return JSON.stringify(value.length > 120 ? `${value.slice(0, 120)}…` : value);
}
