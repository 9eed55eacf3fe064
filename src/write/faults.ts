import { CodedError, errorAt, type InputFault, type InputPath } from '../errors/coded-error.js';
import { InputReader } from '../plan/input-reader.js';

const MAX_MISSING = 100;

/** The faults of one write. After the first, it stores nothing more and goes on only to find the others. */
export class WriteFaults extends InputReader {
  readonly #paths = new Set<string>();
  readonly #missing = new Map<string, InputFault>();

  get any(): boolean {
    return this.#paths.size > 0 || this.#missing.size > 0;
  }

  override fault(path: InputPath, message: string): void {
    this.#paths.add(path.join('.'));
    super.fault(path, message);
  }

  /** A key that finds no row. */
  miss(path: InputPath, message: string): void {
    if (!this.has(path) && this.#missing.size < MAX_MISSING) this.#missing.set(path.join('.'), { path, message });
  }

  has(path: InputPath): boolean {
    return this.#paths.has(path.join('.'));
  }

  /** User code refuses a value by throwing a `BAD_USER_INPUT` error, which is given its place in the input. */
  refuse(path: InputPath, error: unknown): void {
    if (!(error instanceof CodedError) || error.code !== 'BAD_USER_INPUT') throw error;
    const fields = (error.extensions.fields as InputFault[] | undefined) ?? [{ path: [], message: error.message }];
    for (const field of fields) this.fault([...path, ...field.path], field.message);
  }

  override throwIfFaulty(): void {
    const missing = [...this.#missing.values()];
    if (this.#paths.size === 0 && missing.length > 0) throw errorAt('NOT_FOUND', missing);
    for (const { path, message } of missing) super.fault(path, message);
    super.throwIfFaulty();
  }
}
