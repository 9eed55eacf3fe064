import { buffer } from 'node:stream/consumers';
import { SetupError } from '../../errors/setup-error.js';
import type { ProjectOptions } from '../options.js';
import { print } from '../output.js';
import { prepareDatabase } from '../prepare-database.js';
import { withProject } from '../project.js';
import { decodeText, parseJsonObject, readText } from '../text-file.js';

export interface QueryOptions extends ProjectOptions {
  readonly variables?: string;
  readonly operationName?: string;
  readonly header?: readonly string[];
  readonly trusted?: boolean;
  readonly migrate?: boolean;
}

export async function query(file: string, options: QueryOptions): Promise<void> {
  if (file === '-' && options.variables === '-') {
    throw new SetupError('The operation and its variables cannot both come from the standard input.');
  }
  const document = await readInput(file);
  if (document.trim() === '') throw new SetupError(`${nameOf(file)} holds no operation.`);
  const variables = options.variables === undefined ? undefined : await readVariables(options.variables);
  const headers = Object.fromEntries((options.header ?? []).map(parseHeader));
  const { operationName, trusted } = options;

  await withProject(options, async (project) => {
    await prepareDatabase(project, options.migrate);
    const result = await project.app.execute(document, { variables, operationName, headers, trusted });
    print(JSON.stringify(result, null, 2));
    const [first, ...others] = result.errors ?? [];
    if (first) throw new SetupError(`${first.message}${others.length > 0 ? ` (and ${others.length} more)` : ''}`);
  });
}

function nameOf(file: string): string {
  return file === '-' ? 'The standard input' : file;
}

async function readInput(file: string): Promise<string> {
  if (file.trimStart().startsWith('{')) {
    throw new SetupError(
      `Expected a file name, not ${file}. Save the text in a file, or pipe it in and name the file -.`,
    );
  }
  return file === '-' ? decodeText(await buffer(process.stdin), nameOf(file)) : readText(file);
}

async function readVariables(file: string): Promise<Record<string, unknown>> {
  const text = await readInput(file);
  return text.trim() === '' ? {} : parseJsonObject(text, nameOf(file));
}

function parseHeader(header: string): [string, string] {
  const [, name, value = ''] = /^\s*([\w-]+)\s*:(.*)$/s.exec(header) ?? [];
  // The text is not repeated, since it may be a token.
  if (name === undefined) throw new SetupError('Write --header as "Name: value".');
  return [name.toLowerCase(), value.trim()];
}
