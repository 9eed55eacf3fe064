/** A command's result. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Progress and warnings, kept out of the result so that it can be piped. */
export function note(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function bullets(lines: readonly string[]): string {
  return lines.map((line) => `  - ${line}`).join('\n');
}
