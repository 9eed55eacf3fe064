import { Command, InvalidArgumentError } from 'commander';
import type { InitOptions } from './commands/init.js';
import type { CreateOptions, MoveOptions } from './commands/migrate.js';
import type { QueryOptions } from './commands/query.js';
import type { SchemaOptions } from './commands/schema.js';
import type { ServeOptions } from './commands/serve.js';
import { ownManifest } from './manifest.js';
import { defaultAddress, parsePort, type ProjectOptions, type ServerOptions } from './options.js';

const footer = `
A flag wins over the environment, and the environment over .env.
Exit codes: 0 done, 1 failed, 2 wrong usage.`;

/** Each command is imported when it runs, so that help and usage errors come at once. */
export function createProgram(): Command {
  const program = new Command('cladeql')
    .description('Serves a polymorphic GraphQL API on PostgreSQL from your MikroORM entity classes.')
    .version(ownManifest.version ?? '')
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText('after', footer)
    .exitOverride();

  program
    .command('init')
    .description('write a small working project, or a config for an existing MikroORM project')
    .argument('[dir]', 'the folder to write to', '.')
    .option('--no-install', 'do not run npm install')
    .action(async (dir: string, options: InitOptions) => (await import('./commands/init.js')).init(dir, options));

  withServerOptions(program.command('dev'))
    .description('serve with the playground, add missing tables and columns, seed an empty database, reload on edit')
    .action(async (options: ServerOptions) => (await import('./commands/dev.js')).dev(options));

  withServerOptions(program.command('serve'))
    .description('serve the API; refuses while migrations are pending')
    .option('--migrate', 'apply pending migrations first')
    .action(async (options: ServeOptions) => (await import('./commands/serve.js')).serve(options));

  addMigrateCommands(program.command('migrate').description('create, apply and revert migrations'));

  withConfigOption(program.command('schema'))
    .description('write the GraphQL schema; needs no database')
    .option('--check', 'write nothing; fail if the files are out of date, and list breaking changes')
    .option('--out <file>', 'the SDL file, or - to print it (default: schema/schema.graphql)')
    .option('--possible-types [file]', "also Apollo Client's possibleTypes (default: schema/possible-types.json)")
    .action(async (options: SchemaOptions) => (await import('./commands/schema.js')).schema(options));

  withDatabaseOptions(program.command('query'))
    .description('run one operation in process and print the JSON')
    .argument('<file>', 'a GraphQL document, or - for the standard input')
    .option('--variables <file>', 'a JSON file of variables, or - for the standard input')
    .option('--operation-name <name>', 'the operation to run, when the document has several')
    .option('--header <header>', 'a request header, as "Name: value", to make the viewer from; repeatable', append)
    .option('--trusted', 'skip the access rules')
    .option('--migrate', 'apply pending migrations first')
    .action(async (file: string, options: QueryOptions) => (await import('./commands/query.js')).query(file, options));

  return program;
}

function addMigrateCommands(migrate: Command): void {
  withDatabaseOptions(migrate.command('create'))
    .description('write a migration for what changed in the model; writes nothing when nothing did')
    .argument('[name]', 'a few words for the file name')
    .option('--blank', 'write an empty migration to fill in by hand')
    .action(async (name: string | undefined, options: CreateOptions) =>
      (await import('./commands/migrate.js')).create(name, options),
    );

  withDatabaseOptions(migrate.command('up'))
    .description('apply pending migrations')
    .option('--to <migration>', 'stop after this one')
    .action(async (options: MoveOptions) => (await import('./commands/migrate.js')).up(options));

  withDatabaseOptions(migrate.command('down'))
    .description('revert the last migration')
    .option('--to <migration>', 'revert all that came after this one; 0 reverts every one')
    .action(async (options: MoveOptions) => (await import('./commands/migrate.js')).down(options));

  withDatabaseOptions(migrate.command('status'))
    .description('list applied and pending migrations')
    .action(async (options: ProjectOptions) => (await import('./commands/migrate.js')).status(options));
}

function withConfigOption(command: Command): Command {
  return command.option('--config <file>', 'the config file (default: cladeql.config.ts, .js or .mjs)');
}

function withDatabaseOptions(command: Command): Command {
  return withConfigOption(command)
    .option('--database-url <url>', 'a PostgreSQL URL (env: DATABASE_URL); without one, the embedded database is used')
    .option('--data-dir <folder>', 'where the embedded database is kept (default: .cladeql)');
}

function withServerOptions(command: Command): Command {
  return withDatabaseOptions(command)
    .option('--port <number>', `the port; 0 picks a free one (env: PORT, default: ${defaultAddress.port})`, port)
    .option('--host <address>', `the address to listen on (env: HOST, default: ${defaultAddress.host})`);
}

function port(text: string): number {
  const value = parsePort(text);
  if (value === undefined) throw new InvalidArgumentError('A port is a whole number from 0 to 65535.');
  return value;
}

function append(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
