/**
 * swc sees one file at a time, so the metadata it emits for `owner: Rel<User>` reads `Rel` as if it were a class. tsc
 * would have looked it up. These edits make that look-up at run time, and move no line, so source maps still hold.
 */
const typeReference =
  /(?:typeof [\w$.]+ === "undefined" \|\| )*typeof ([\w$.]+) === "undefined" \? Object : \1(?![\w$.])/g;
const namedImport = /^import (?:([\w$]+), )?\{ ([^}\n]+) \} from (['"][^\n]+['"]);/gm;

/** A class is itself and an enum is its values' type. A type, or a class that is still loading, is Object. */
const designType = `
function _design_type(read) {
  let type;
  try { type = read(); } catch { return Object; }
  if (typeof type === 'function') return type;
  const kinds = Object.values(type ?? {}).map((value) => typeof value);
  if (kinds.includes('number')) return Number;
  return kinds.length > 0 && kinds.every((kind) => kind === 'string') ? String : Object;
}`;

/** `compileWithoutMetadata` shows which imports the code itself needs. */
export function mendMetadata(code: string, compileWithoutMetadata: () => string): string {
  if (code.search(typeReference) < 0) return code;
  const needed = code.search(namedImport) < 0 ? new Set<string>() : importedNames(compileWithoutMetadata());
  const optional = new Map<string, string>();

  // Importing a name that is only a type is an error; reading it from the module's namespace is not.
  const relaxed = code.replace(
    namedImport,
    (line, main: string | undefined, list: string, from: string, at: number) => {
      const specifiers = list.split(', ');
      const kept = specifiers.filter((specifier) => needed.has(localName(specifier)));
      if (kept.length === specifiers.length) return line;
      for (const specifier of specifiers.filter((each) => !kept.includes(each))) {
        optional.set(localName(specifier), `_types${at}.${specifier.split(' as ')[0]}`);
      }
      return `import ${main ? `${main}, ` : ''}{ ${kept.join(', ')} } from ${from}; import * as _types${at} from ${from};`;
    },
  );

  const guarded = relaxed.replace(typeReference, (_, path: string) => {
    return `_design_type(() => ${path.replace(/^[\w$]+/, (name) => optional.get(name) ?? name)})`;
  });
  return guarded + designType;
}

function importedNames(code: string): Set<string> {
  return new Set([...code.matchAll(namedImport)].flatMap((match) => match[2]?.split(', ').map(localName) ?? []));
}

function localName(specifier: string): string {
  return specifier.replace(/^.* as /, '');
}
