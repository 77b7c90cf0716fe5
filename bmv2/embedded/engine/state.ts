import type { Catalog } from "../program/catalog.js";
import type { Meter } from "./meter.js";
import { Entry, Table } from "./table.js";
import type { Words } from "./words.js";

export interface Tally {
  packets: number;
  bytes: number;
}

export interface Replica {
  readonly port: number;
  readonly instance: number;
}

/** All that differs between two switches with the same program. Arrays are maps, which hold only the used indexes. */
export class SwitchState {
  readonly tables: readonly Table[];
  readonly counters: readonly Map<number, Tally>[];
  readonly meters: readonly Map<number, Meter>[];
  readonly registers: readonly Map<number, Words>[];
  readonly multicastGroups = new Map<number, readonly Replica[]>();
  readonly cloneSessions = new Map<number, readonly Replica[]>();
  /** Receives the program's log_msg lines, and the reason for each packet that could not be processed. */
  readonly log: (message: string) => void;

  constructor(catalog: Catalog, log: (message: string) => void) {
    this.tables = Array.from(catalog.tables.values(), (shape) => {
      const table = new Table(shape.defaultCall);
      for (const { match, call } of shape.initialEntries) table.insert(new Entry(match, call));
      return table;
    });
    this.counters = Array.from(catalog.counters, () => new Map());
    this.meters = Array.from(catalog.meters, () => new Map());
    this.registers = Array.from(catalog.registers, () => new Map());
    this.log = log;
  }
}
