import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { parse } from 'shell-quote';
import { createProgram } from '../../src/cli/program.js';
import { checkout } from '../../test/cli/sandbox.js';

const read = (path: string) => readFileSync(join(checkout, path), 'utf8');
const flagsIn = (words: string[]) => words.filter((word) => word.startsWith('--'));
const unless = (holds: unknown, fault: string) => (holds ? [] : [fault]);

function cladeqlFaults(words: string[], command: Command = createProgram()): string[] {
  const [first, ...rest] = words;
  if (command.commands.length > 0 && first !== undefined && !/^[-<]/.test(first)) {
    const child = command.commands.find((each) => each.name() === first);
    return child ? cladeqlFaults(rest, child) : [`${command.name()} has no command ${first}`];
  }
  const known = ['--help', ...command.options.map(({ long }) => long)];
  return flagsIn(words).flatMap((flag) => unless(known.includes(flag), `${command.name()} has no flag ${flag}`));
}

function scriptFaults([script, ...words]: string[], folder: string) {
  const { scripts } = JSON.parse(read(join(folder, 'package.json')));
  if (!(script in scripts)) return [`there is no script ${script}`];
  const passed = words.filter((word) => word !== '--');
  switch (script) {
    case 'cladeql':
      return cladeqlFaults(passed);
    case 'bench':
      return flagsIn(passed).flatMap((flag) =>
        unless(new RegExp(`'${flag}[ ']`).test(read('bench/options.ts')), `the benchmark has no flag ${flag}`),
      );
    case 'test':
    case 'checks':
    case 'ts':
      return passed.filter((word) => word.includes('/')).flatMap(pathFaults);
    default:
      return [];
  }
}

function pathFaults(path: string) {
  const exists = [path, `${path}.test.ts`].some((each) => existsSync(join(checkout, each)));
  return unless(exists, `${path} does not exist`);
}

function commandFaults([program, ...words]: string[], folder: string): string[] {
  if (/^\w+=/.test(program)) return words.length > 0 ? commandFaults(words, folder) : [];
  switch (program) {
    case 'cd':
    case 'echo':
    case 'export':
      return [];
    case 'npx':
      return commandFaults(words, folder);
    case 'cladeql':
      return cladeqlFaults(words);
    case 'node':
      return pathFaults(words[0]);
    case '.ci/run':
      return words.flatMap((step) => unless(read('.ci/run').includes(`step_${step}()`), `CI has no step ${step}`));
    case 'npm': {
      const [verb, ...rest] = words.filter((word) => word !== '-s');
      if (verb === 'run') return rest.length > 0 ? scriptFaults(rest, folder) : [];
      return verb === 'install' || verb === 'pack' ? [] : scriptFaults([verb, ...rest], folder);
    }
    default:
      return [`${program} is not a program that this check knows`];
  }
}

/** What a line of shell names that does not exist. `folder` holds the package.json whose scripts it means. */
export function shellFaults(line: string, folder: string) {
  const commands: string[][] = [[]];
  // A substitution stands for a value, and a <placeholder> for a word.
  for (const entry of parse(line.replace(/\$\(.*\)/, 'value').replace(/<[\w|-]+>/g, "'$&'"))) {
    if (typeof entry === 'string') commands.at(-1)!.push(entry);
    else if ('op' in entry) commands.push([]);
  }
  return commands
    .filter((words) => words.length > 0)
    .flatMap((words) => commandFaults(words, folder))
    .map((fault) => `${line}: ${fault}`);
}
