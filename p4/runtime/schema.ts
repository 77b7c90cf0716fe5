import { P4castError } from "../../common/errors.js";
import type {
  Action,
  ControllerPacketMetadata,
  Counter,
  DirectCounter,
  Meter,
  P4Info,
  Preamble,
  Table,
} from "./generated/p4info.js";

export interface Named {
  readonly preamble?: Preamble | undefined;
}

export const idOf = (item: Named): number => item.preamble?.id ?? 0;
export const shortNameOf = (item: Named): string => item.preamble?.alias || (item.preamble?.name ?? "");

/** The objects of one kind in a P4Info, by name, alias or id. */
class Catalogue<T extends Named> {
  readonly #byKey = new Map<string | number, T>();

  constructor(
    readonly kind: string,
    readonly all: readonly T[],
  ) {
    for (const item of all) {
      for (const key of [idOf(item), shortNameOf(item), item.preamble?.name ?? ""]) this.#byKey.set(key, item);
    }
  }

  get(key: string | number): T {
    const item = this.#byKey.get(key);
    if (item) return item;
    const known = this.all.map(shortNameOf).join(", ") || "none";
    throw new P4castError("bad-input", `the pipeline has no ${this.kind} ${key}; it has ${known}`);
  }
}

/** A P4Info, indexed. */
export class Schema {
  readonly tables: Catalogue<Table>;
  readonly actions: Catalogue<Action>;
  readonly counters: Catalogue<Counter>;
  readonly directCounters: Catalogue<DirectCounter>;
  readonly meters: Catalogue<Meter>;
  readonly packetHeaders: Catalogue<ControllerPacketMetadata>;

  constructor(readonly p4info: P4Info) {
    this.tables = new Catalogue("table", p4info.tables);
    this.actions = new Catalogue("action", p4info.actions);
    this.counters = new Catalogue("counter", p4info.counters);
    this.directCounters = new Catalogue("direct counter", p4info.directCounters);
    this.meters = new Catalogue("meter", p4info.meters);
    this.packetHeaders = new Catalogue("controller header", p4info.controllerPacketMetadata);
  }
}

/** Refuses a name that none of the fields has. */
export function checkNames(given: object, fields: readonly { readonly name: string }[], owner: string): void {
  for (const name in given) {
    if (fields.some((field) => field.name === name)) continue;
    const known = fields.map((field) => field.name).join(", ") || "none";
    throw new P4castError("bad-input", `${owner} has no field ${name}; it has ${known}`);
  }
}
