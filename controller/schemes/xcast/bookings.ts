import { required } from "../../../common/errors.js";
import type { Switch } from "../../../topo/model.js";
import { addLoad, at } from "./shape.js";

const NONE: ReadonlySet<number> = new Set();
const MAX_NAMED = 6;

/** Which switches each channel holds state on, or is about to, and so how full each switch is. */
export class Bookings {
  /** These three go by a switch's place in the topology. */
  readonly loads: number[];
  readonly capacities: readonly number[];
  readonly names: readonly string[];
  readonly hasLimits: boolean;
  readonly #indexes: ReadonlyMap<string, number>;
  readonly #holders = new Map<string, ReadonlySet<number>>();

  constructor(switches: readonly Switch[]) {
    this.loads = switches.map(() => 0);
    this.capacities = switches.map(({ stateCapacity }) => stateCapacity ?? Infinity);
    this.hasLimits = this.capacities.some(Number.isFinite);
    this.names = switches.map(({ name }) => name);
    this.#indexes = new Map(switches.map(({ name }, index) => [name, index]));
  }

  readonly indexOf = (name: string): number => required(this.#indexes.get(name), name);

  of(key: string): ReadonlySet<number> {
    return this.#holders.get(key) ?? NONE;
  }

  set(key: string, holders: readonly number[]): void {
    const unique = new Set(holders);
    addLoad(this.loads, this.of(key), -1);
    addLoad(this.loads, unique, 1);
    if (unique.size > 0) this.#holders.set(key, unique);
    else this.#holders.delete(key);
  }

  /** The states of the other channels on a switch. */
  loadBeside(key: string, index: number): number {
    return at(this.loads, index) - Number(this.of(key).has(index));
  }

  hasRoom(key: string, index: number): boolean {
    return this.loadBeside(key, index) < at(this.capacities, index);
  }

  /** Such as "switch s1 (stateCapacity 4)". */
  describe(indexes: readonly number[]): string {
    const named = indexes
      .slice(0, MAX_NAMED)
      .map((index) => `${this.names[index]} (stateCapacity ${this.capacities[index]})`);
    const rest = indexes.length > MAX_NAMED ? ` and ${indexes.length - MAX_NAMED} more` : "";
    return `${indexes.length === 1 ? "switch" : "switches"} ${named.join(", ")}${rest}`;
  }
}
