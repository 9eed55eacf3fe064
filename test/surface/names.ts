import type { Command } from 'commander';
import type ts from 'typescript';
import { createProgram } from '../../src/cli/program.js';
import { configSchema } from '../../src/config/config-schema.js';
import { publicDeclarations } from './declarations.js';

function declared(name: string) {
  return publicDeclarations().find((declaration) => declaration.name === name)!.statement;
}

/** The settings whose value is an object of further settings, and the types that list those. */
const sections = {
  access: 'AccessConfig',
  cors: 'CorsConfig',
  database: 'DatabaseConfig',
  limits: 'Limits',
  logger: 'LoggerConfig',
  names: 'NamesConfig',
  runTimeTypes: 'RunTimeTypesConfig',
};

export function configKeys() {
  const nested = Object.entries(sections).flatMap(([key, type]) =>
    (declared(type) as ts.InterfaceDeclaration).members.map((member) => `${key}.${member.name!.getText()}`),
  );
  return [...Object.keys(configSchema.shape), ...nested].sort();
}

export function errorCodes() {
  const union = (declared('ErrorCode') as ts.TypeAliasDeclaration).type as ts.UnionTypeNode;
  return union.types.map((code) => code.getText().slice(1, -1)).sort();
}

/** Each command with its arguments, and its flags. */
export function commands(command: Command = createProgram(), above = ''): Record<string, string[]> {
  const name = `${above}${command.name()}`;
  const operands = command.registeredArguments.map((each) => (each.required ? `<${each.name()}>` : `[${each.name()}]`));
  return Object.assign(
    { [[name, ...operands].join(' ')]: command.options.map(({ flags }) => flags).sort() },
    ...command.commands.map((child) => commands(child, `${name} `)),
  );
}
