const token = new RegExp(
  [
    String.raw`\b[eE]'(?:[^'\\]|\\[^]|'')*'`,
    `'[^']*'`,
    `"[^"]*"`,
    String.raw`(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$)[^]*?\1`,
    String.raw`--[^\n]*`,
    String.raw`/\*[^]*?\*/`,
    ';',
  ].join('|'),
  'g',
);

/** Cuts SQL after each semicolon that is not in a string, a name, a function's body or a comment. */
export function splitStatements(sql: string): string[] {
  const ends = [...sql.matchAll(token)].filter(([text]) => text === ';').map(({ index }) => index + 1);
  return [0, ...ends]
    .map((start, index) => sql.slice(start, ends[index]).trim())
    .filter((statement) => statement !== '' && statement !== ';');
}
