/** A fault in the project or its surroundings. Commands print the message alone, with no stack trace. */
export class SetupError extends Error {
  override readonly name: string = 'SetupError';
}

export function noRunTimeTypes(): SetupError {
  return new SetupError('Run-time types are off. Mark a class @Extensible(), or add the setting runTimeTypes: {}.');
}

export interface ModelFault {
  /** A class, or `Class.property`. */
  readonly at: string;
  readonly problem: string;
  readonly mend: string;
}

/** Every fault found in a model. */
export class ModelError extends SetupError {
  override readonly name: string = 'ModelError';

  constructor(readonly faults: readonly ModelFault[]) {
    const lines = faults.map(({ at, problem, mend }) => `- ${at}: ${problem}\n  ${mend}`);
    super(`The model has ${faults.length === 1 ? 'a fault' : `${faults.length} faults`}:\n${lines.join('\n')}`);
  }
}
