import type * as Swc from '@swc/core';
import type { TsConfigJson } from 'get-tsconfig';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { stripVTControlCharacters } from 'node:util';
import { mendMetadata } from './metadata.js';
import { type Format, settingsFor } from './project.js';

const require = createRequire(import.meta.url);

/** Loaded on first use, since only one of the two threads needs it in most projects. */
function swc(): typeof Swc {
  return require('@swc/core') as typeof Swc;
}

function parserFor(file: string): Swc.TsParserConfig {
  return { syntax: 'typescript', decorators: true, tsx: file.endsWith('.tsx') };
}

/** Compiles one file as tsc would with its tsconfig.json. Types are not checked. */
export function compile(file: string, format: Format): string {
  const { experimentalDecorators, emitDecoratorMetadata } = settingsFor(file).compilerOptions;
  const withMetadata = experimentalDecorators === true && emitDecoratorMetadata === true;
  const { code, map = '' } = transform(file, format, withMetadata);
  const mended = withMetadata ? mendMetadata(code, () => transform(file, format, false).code) : code;
  return `${mended}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
}

function transform(file: string, format: Format, decoratorMetadata: boolean): Swc.Output {
  const options = settingsFor(file).compilerOptions;
  const legacyDecorator = options.experimentalDecorators === true;
  return withSource(file, (source) =>
    swc().transformSync(source, {
      filename: file,
      swcrc: false,
      configFile: false,
      sourceMaps: true,
      inlineSourcesContent: false,
      module: format === 'module' ? { type: 'es6' } : { type: 'commonjs', importInterop: 'swc', ignoreDynamic: true },
      jsc: {
        parser: parserFor(file),
        target: 'es2023',
        keepClassNames: true,
        experimental: { keepImportAttributes: true },
        transform: {
          legacyDecorator,
          ...(!legacyDecorator && { decoratorVersion: '2023-11' }),
          decoratorMetadata,
          useDefineForClassFields: definesClassFields(options),
          verbatimModuleSyntax: options.verbatimModuleSyntax === true && format === 'module',
        },
      },
    }),
  );
}

export function parse(file: string): Swc.Module {
  return withSource(file, (source) => swc().parseSync(source, parserFor(file)));
}

function definesClassFields({ useDefineForClassFields, target }: TsConfigJson.CompilerOptions): boolean {
  return useDefineForClassFields ?? /^es(next|202[2-9]|20[3-9]\d)$/i.test(target ?? '');
}

function withSource<T>(file: string, use: (source: string) => T): T {
  const source = readFileSync(file, 'utf8');
  try {
    return use(source);
  } catch (cause) {
    // swc ends its code frame with a chain of internal causes.
    const report = stripVTControlCharacters(cause instanceof Error ? cause.message : String(cause));
    const frame = report.replace(/\s*Caused by:[^]*$/, '');
    throw new SyntaxError(`${file} does not compile:\n${frame}`, { cause });
  }
}
