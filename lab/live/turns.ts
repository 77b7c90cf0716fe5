import { P4castError } from "../../common/errors.js";

/** Runs one piece of work at a time, in the order of asking. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** An abort rejects at once. Work that has not begun is dropped; work that has keeps its turn until it ends. */
  take<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const turn = this.#last.then(() => {
      signal.throwIfAborted();
      if (this.#closed) throw new P4castError("switch", "the lab is closing");
      return work();
    });
    this.#last = turn.catch(() => {});
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(signal.reason);
      signal.addEventListener("abort", onAbort);
      turn.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#last;
  }
}
