/** Bounds the work under way. Work starts in order, and at once while that under way weighs less than the limit. */
export class Throttle {
  readonly #waiting: (() => void)[] = [];
  #weight = 0;

  constructor(private readonly limit: number) {}

  async run<T>(weight: number, work: () => Promise<T>): Promise<T> {
    if (this.#weight < this.limit) this.#weight += weight;
    else await this.#turn(weight);
    try {
      return await work();
    } finally {
      this.#weight -= weight;
      while (this.#weight < this.limit && this.#waiting.length > 0) this.#waiting.shift()?.();
    }
  }

  #turn(weight: number): Promise<void> {
    return new Promise((resolve) => {
      this.#waiting.push(() => {
        this.#weight += weight;
        resolve();
      });
    });
  }
}
