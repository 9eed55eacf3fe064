import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const source = fileURLToPath(new URL('../../src/', import.meta.url));

const entryPoints = { cladeql: join(source, 'index.ts'), 'cladeql/testing': join(source, 'testing/index.ts') };

/** Only our own files are read and nothing is type-checked, which keeps this quick. */
function loadProgram() {
  const options = { noLib: true, types: [], module: ts.ModuleKind.ESNext };
  const host = ts.createCompilerHost(options, true);
  host.resolveModuleNameLiterals = (literals, importer) =>
    literals.map(({ text }) => {
      const file = join(dirname(importer), text.replace(/\.js$/, '.ts'));
      const isOurs = text.startsWith('.') && existsSync(file);
      return { resolvedModule: isOurs ? { resolvedFileName: file, extension: ts.Extension.Ts } : undefined };
    });
  return ts.createProgram(Object.values(entryPoints), options, host);
}

const program = loadProgram();
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

function targetOf(symbol: ts.Symbol) {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** The top-level statements that declare a symbol. */
function statementsOf(symbol: ts.Symbol) {
  return (targetOf(symbol).declarations ?? [])
    .map((declaration) => (ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration))
    .filter((statement) => statement.parent && ts.isSourceFile(statement.parent));
}

function exportsOf(file: string) {
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
}

function withoutBodies(statement: ts.Node) {
  const strip = (node: ts.Node): ts.Node | undefined => {
    if (ts.isBlock(node)) return ts.factory.createBlock([]);
    if (node.kind === ts.SyntaxKind.ExportKeyword || node.kind === ts.SyntaxKind.AsyncKeyword) return undefined;
    return ts.visitEachChild(node, strip, undefined);
  };
  return printer.printNode(ts.EmitHint.Unspecified, strip(statement)!, statement.getSourceFile());
}

/** The names that each entry point exports. Those with no value at run time are marked `type`. */
export function exportedNames() {
  const nameOf = (symbol: ts.Symbol) => (targetOf(symbol).flags & ts.SymbolFlags.Value ? '' : 'type ') + symbol.name;
  return Object.fromEntries(
    Object.entries(entryPoints).map(([name, file]) => [name, exportsOf(file).map(nameOf).sort()]),
  );
}

/** The declaration of every export, and of every type of ours that one mentions, by name. */
export function publicDeclarations() {
  const found = new Map<ts.Node, string>();
  function add(symbol: ts.Symbol) {
    for (const statement of statementsOf(symbol).filter((each) => !found.has(each))) {
      found.set(statement, targetOf(symbol).name);
      visit(statement);
    }
  }
  function visit(node: ts.Node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) add(symbol);
    else if (!ts.isBlock(node)) ts.forEachChild(node, visit);
  }
  Object.values(entryPoints).flatMap(exportsOf).forEach(add);
  return [...found]
    .map(([statement, name]) => ({ name, statement, text: withoutBodies(statement) }))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
}
