import {
  buildSchema,
  findBreakingChanges,
  findDangerousChanges,
  type GraphQLSchema,
  isAbstractType,
  lexicographicSortSchema,
  printSchema,
} from 'graphql';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { SetupError } from '../../errors/setup-error.js';
import { messageOf } from '../../errors/thrown.js';
import { bullets, note, print } from '../output.js';
import { withProject } from '../project.js';
import { parseJsonObject, readText } from '../text-file.js';
import { shown } from '../user-code.js';

export interface SchemaOptions {
  readonly config?: string;
  readonly check?: boolean;
  readonly out?: string;
  readonly possibleTypes?: string | true;
}

/** A file that the command writes. */
interface Output {
  readonly file: string;
  readonly text: string;
  /** How the saved text differs in meaning, or undefined if it does not. Formatters may have been over it. */
  differences(saved: string): string[] | undefined;
}

export function schema(options: SchemaOptions): Promise<void> {
  return withProject(options, ({ app, file: { root } }) => {
    const outputs: Output[] = [];
    if (options.out === '-') {
      if (options.check) throw new SetupError('--check needs a file to compare with, so --out cannot be -.');
      print(printSchema(app.schema));
    } else {
      outputs.push(sdlOutput(app.schema, resolve(options.out ?? join(root, 'schema', 'schema.graphql'))));
    }
    // Once the usual file exists it is kept in step, so that it cannot go stale unnoticed.
    const usual = join(root, 'schema', 'possible-types.json');
    if (options.possibleTypes ?? (options.out === undefined && existsSync(usual))) {
      const file = typeof options.possibleTypes === 'string' ? resolve(options.possibleTypes) : usual;
      outputs.push(possibleTypesOutput(app.schema, file));
    }
    if (options.check) check(outputs);
    else for (const output of outputs) write(output, options.out === '-' ? note : print);
  });
}

function check(outputs: readonly Output[]): void {
  const faults = outputs.flatMap((output) => {
    if (!existsSync(output.file)) return [`${shown(output.file)} does not exist.`];
    const differences = output.differences(readText(output.file));
    return differences ? [`${shown(output.file)} is out of date.`, ...differences] : [];
  });
  if (faults.length > 0) throw new SetupError([...faults, 'Run the command without --check to write it.'].join('\n'));
  for (const { file } of outputs) print(`${shown(file)} is up to date.`);
}

function write({ file, text }: Output, report: (line: string) => void): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${text}\n`);
  report(`Wrote ${shown(file)}`);
}

function sdlOutput(current: GraphQLSchema, file: string): Output {
  const text = printSchema(current);
  return {
    file,
    text,
    differences(saved) {
      if (saved.trim() === text) return undefined;
      let before: GraphQLSchema;
      try {
        before = buildSchema(saved);
      } catch (error) {
        return [`It is not a valid schema: ${messageOf(error)}`];
      }
      // Both sides are built from text, so that custom scalars' default values compare alike.
      const after = buildSchema(text);
      if (printSchema(lexicographicSortSchema(before)) === printSchema(lexicographicSortSchema(after)))
        return undefined;
      const breaking = findBreakingChanges(before, after).map((change) => change.description);
      const dangerous = findDangerousChanges(before, after).map((change) => change.description);
      return [
        breaking.length > 0 ? `Breaking changes:\n${bullets(breaking)}` : 'No change is breaking.',
        ...(dangerous.length > 0 ? [`Changes that clients may notice:\n${bullets(dangerous)}`] : []),
      ];
    },
  };
}

function possibleTypesOutput(current: GraphQLSchema, file: string): Output {
  const abstractTypes = Object.values(current.getTypeMap()).filter(isAbstractType);
  const members = new Map(abstractTypes.map((type) => [type.name, current.getPossibleTypes(type).map(String).sort()]));
  const possibleTypes = Object.fromEntries([...members.keys()].sort().map((name) => [name, members.get(name)]));
  return {
    file,
    text: JSON.stringify(possibleTypes, null, 2),
    differences: (saved) => (isDeepStrictEqual(parseJsonObject(saved, shown(file)), possibleTypes) ? undefined : []),
  };
}
