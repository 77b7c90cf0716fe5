import type { Schema } from "../../p4/runtime/schema.js";

/** Stands beside the tables' names for a switch's multicast groups. */
export const GROUPS = "multicast groups";
/** BMv2's default. Another target shows its own limit by refusing a write. */
const ASSUMED_GROUP_NODES = 4096;
const RESERVE_SHARE = 64;

/** How much the tables of one switch hold: what the P4Info says, unless the switch has shown that it is less. */
export class Capacity {
  readonly #schema: Schema;
  readonly #learned = new Map<string, number>();

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  limit(resource: string, keepReserve: boolean): number {
    const size =
      this.#learned.get(resource) ??
      (resource === GROUPS ? ASSUMED_GROUP_NODES : Number(this.#schema.tables.get(resource).size));
    return keepReserve ? size - Math.floor(size / RESERVE_SHARE) : size;
  }

  learn(resource: string, size: number): void {
    this.#learned.set(resource, size);
  }

  /** A refusal may have had another cause, so what was learned is doubted from time to time. */
  forget(): void {
    this.#learned.clear();
  }
}
