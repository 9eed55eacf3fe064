/**
 * Statements are written by plain functions, yet a rule or filter that they consult may have to wait. It then throws
 * this, and `settle` runs the function again once the answer is known. So only the rules that are needed ever run.
 */
class Pending {
  constructor(readonly until: Promise<unknown>) {}
}

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === 'function';
}

/** `attempt` must have no effects but its result, since it may run several times. */
export function settle<T>(attempt: () => T): T | Promise<T> {
  try {
    return attempt();
  } catch (thrown) {
    if (thrown instanceof Pending) return thrown.until.then(() => settle(attempt));
    throw thrown;
  }
}

type Answer = { readonly value: unknown } | { readonly thrown: unknown };

/** Answers that are worked out once, for use inside `settle`. */
export class Answers {
  readonly #known = new Map<unknown, Answer>();

  get<T>(key: unknown, work: () => T | PromiseLike<T>): T {
    const answer = this.#known.get(key) ?? this.#start(key, work);
    if ('thrown' in answer) throw answer.thrown;
    return answer.value as T;
  }

  #start(key: unknown, work: () => unknown): Answer {
    let value: unknown;
    try {
      value = work();
    } catch (thrown) {
      // Work that waits for another answer has yet to be done. A failure is an answer.
      if (!(thrown instanceof Pending)) this.#known.set(key, { thrown });
      throw thrown;
    }
    let answer: Answer = { value };
    if (isPromise(value)) {
      const until = Promise.resolve(value).then(
        (result) => this.#known.set(key, { value: result }),
        (thrown: unknown) => this.#known.set(key, { thrown }),
      );
      answer = { thrown: new Pending(until) };
    }
    this.#known.set(key, answer);
    return answer;
  }
}
