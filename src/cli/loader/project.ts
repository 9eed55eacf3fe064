import { createPathsMatcher, getTsconfig, type TsConfigJson } from 'get-tsconfig';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

export type Format = 'module' | 'commonjs';

/** What the nearest tsconfig.json and package.json say about the files in one folder. */
export interface FolderSettings {
  readonly compilerOptions: TsConfigJson.CompilerOptions;
  readonly packageType: string | undefined;
  /** The paths that `paths` and `baseUrl` give for an import. */
  aliases(specifier: string): string[];
}

/** For a folder with no tsconfig.json: what MikroORM's and TypeGraphQL's decorators need. */
const defaultOptions: TsConfigJson.CompilerOptions = {
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
};

const folders = new Map<string, FolderSettings>();
const tsconfigCache = new Map<string, unknown>();

export function settingsFor(file: string): FolderSettings {
  const folder = dirname(file);
  let settings = folders.get(folder);
  if (!settings) {
    const tsconfig = getTsconfig(folder, 'tsconfig.json', tsconfigCache);
    settings = {
      compilerOptions: tsconfig ? (tsconfig.config.compilerOptions ?? {}) : defaultOptions,
      packageType: packageType(folder),
      aliases: (tsconfig && createPathsMatcher(tsconfig)) ?? (() => []),
    };
    folders.set(folder, settings);
  }
  return settings;
}

function packageType(folder: string): string | undefined {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return dirname(folder) === folder ? undefined : packageType(dirname(folder));
  try {
    return (JSON.parse(readFileSync(file, 'utf8').trimStart()) as { type?: string }).type ?? 'commonjs';
  } catch (cause) {
    throw new Error(`${file} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}

export function isInstalled(file: string): boolean {
  return file.includes(`${sep}node_modules${sep}`);
}

/** The format that a TypeScript file is compiled to: Node's rule, unless the tsconfig.json asks for ES modules. */
export function formatOf(file: string): Format {
  if (file.endsWith('.mts')) return 'module';
  if (file.endsWith('.cts')) return 'commonjs';
  const { packageType, compilerOptions } = settingsFor(file);
  const module = compilerOptions.module?.toLowerCase() ?? '';
  if (packageType === 'module' || /^(es|preserve)/.test(module)) return 'module';
  return packageType === undefined && module === '' ? 'module' : 'commonjs';
}
