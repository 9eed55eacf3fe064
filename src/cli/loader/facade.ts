import type { ModuleItem, Pattern } from '@swc/core';
import { parse } from './compile.js';
import { isTypeScript } from './project.js';
import { resolveFile } from './resolve.js';

/**
 * An ES module that stands for a TypeScript file compiled to CommonJS. Node would look for the file's export names in
 * its uncompiled text, and find none.
 */
export function commonJsFacade(file: string, home: string): string {
  const names = [...new Set(exportNames(file, home, new Set()))].filter((name) => name !== 'default');
  const path = JSON.stringify(file);
  return [
    `import { createRequire } from 'node:module';`,
    `const loaded = createRequire(${path})(${path});`,
    `export default loaded?.__esModule && 'default' in loaded ? loaded.default : loaded;`,
    ...names.map(
      (name, n) => `const $${n} = loaded[${JSON.stringify(name)}]; export { $${n} as ${JSON.stringify(name)} };`,
    ),
  ].join('\n');
}

function exportNames(file: string, home: string, seen: Set<string>): string[] {
  if (seen.has(file) || !isTypeScript(file)) return [];
  seen.add(file);
  return parse(file).body.flatMap((item) => {
    if (item.type !== 'ExportAllDeclaration') return ownNames(item);
    const target = resolveFile(item.source.value, file, home);
    return target ? exportNames(target, home, seen) : [];
  });
}

function ownNames(item: ModuleItem): string[] {
  if (item.type === 'ExportNamedDeclaration') {
    return item.specifiers.map((specifier) => {
      if (specifier.type === 'ExportNamespaceSpecifier') return specifier.name.value;
      return (specifier.type === 'ExportSpecifier' ? (specifier.exported ?? specifier.orig) : specifier.exported).value;
    });
  }
  if (item.type !== 'ExportDeclaration') return [];
  const { declaration } = item;
  if (declaration.type === 'VariableDeclaration') return declaration.declarations.flatMap(({ id }) => boundNames(id));
  return ['identifier' in declaration ? declaration.identifier.value : declaration.id.value];
}

function boundNames(pattern: Pattern | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.value];
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) => {
        if (property.type === 'RestElement') return boundNames(property);
        return property.type === 'KeyValuePatternProperty' ? boundNames(property.value) : [property.key.value];
      });
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    default:
      return [];
  }
}
