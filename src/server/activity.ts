/** Counts running work, so that closing can wait for it. */
export class Activity {
  #running = 0;
  #waiters: (() => void)[] = [];

  enter(): void {
    this.#running++;
  }

  readonly leave = (): void => {
    if (--this.#running > 0 || this.#waiters.length === 0) return;
    for (const wake of this.#waiters) wake();
    this.#waiters = [];
  };

  /** Resolves to whether all work ended within the time. */
  idle(milliseconds: number): Promise<boolean> {
    if (this.#running === 0) return Promise.resolve(true);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds, false);
      this.#waiters.push(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }
}
