import { required } from "../../common/errors.js";
import { type Walker, walkersOf } from "../../topo/radio/mobility.js";
import { inRange, type Position, type Radio } from "../../topo/radio/model.js";

export type Hearers = ReadonlyMap<string, readonly string[]>;

/** Where a radio network's hosts are, in real time. It outlives a controller, as positions do. */
export class RadioMedium {
  /** Whether any host walks by itself. */
  readonly isMobile: boolean;
  readonly #walkers: Map<string, Walker>;
  readonly #range: number;
  #startedMs: number | undefined;
  #still: Hearers | undefined;

  constructor(radio: Radio, seed = 1) {
    this.isMobile = radio.waypoint !== undefined || radio.stations.some(({ moves }) => moves.length > 0);
    this.#walkers = walkersOf(radio, seed);
    this.#range = radio.range;
  }

  /** The hosts stand at their first positions until this is called. */
  start(): this {
    this.#startedMs ??= performance.now();
    return this;
  }

  place(host: string, position: Position): void {
    required(this.#walkers.get(host), host).place(position);
    this.#still = undefined;
  }

  positions(): { name: string; at: Position }[] {
    const elapsedMs = this.#startedMs === undefined ? 0 : performance.now() - this.#startedMs;
    return [...this.#walkers].map(([name, walker]) => ({ name, at: walker.positionAt(elapsedMs) }));
  }

  /** By host, those in its range now. It is the same object for as long as nobody can have moved. */
  hearers(): Hearers {
    if (this.#still) return this.#still;
    const hosts = this.positions();
    const hearers = new Map(
      hosts.map((host) => {
        const near = hosts.filter((other) => other !== host && inRange(host.at, other.at, this.#range));
        return [host.name, near.map(({ name }) => name)];
      }),
    );
    if (!this.isMobile) this.#still = hearers;
    return hearers;
  }
}
