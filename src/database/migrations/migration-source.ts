import type { Change } from '../integrity/plan-integrity.js';

export type Language = 'ts' | 'js' | 'cjs';

/** The text of a MikroORM migration file. */
export function migrationSource(
  name: string,
  { up, down }: Change,
  warnings: readonly string[],
  language: Language,
): string {
  const className = name.replace(/[^$\p{ID_Continue}]+/gu, '_').replace(/^(?=\d)/, 'Migration');
  const method = (direction: string, statements: readonly string[]): string[] => [
    language === 'ts' ? `  override ${direction}(): void {` : `  ${direction}() {`,
    ...(statements.length > 0
      ? statements.map((sql) => `    this.addSql(${templateLiteral(sql)});`)
      : ['    // this.addSql(`…`);']),
    '  }',
  ];
  const commonJs = language === 'cjs';
  return [
    commonJs
      ? "const { Migration } = require('@mikro-orm/migrations');"
      : "import { Migration } from '@mikro-orm/migrations';",
    '',
    ...warnings.map((warning) => `// Warning: ${warning.replace(/[\r\n\u2028\u2029]/g, ' ')}`),
    `${commonJs ? '' : 'export '}class ${className} extends Migration {`,
    ...method('up', up),
    '',
    ...method('down', down),
    '}',
    ...(commonJs ? ['', `exports.${className} = ${className};`] : []),
    '',
  ].join('\n');
}

function templateLiteral(text: string): string {
  return `\`${text.replace(/\\|`|\$\{/g, '\\$&').replaceAll('\r', '\\r')}\``;
}
