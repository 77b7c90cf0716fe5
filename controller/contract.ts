import { P4castError } from "../common/errors.js";
import { counterGaps, meterGaps, packetHeaderGaps, tableGaps } from "../p4/gaps.js";
import { loadPipeline } from "../p4/pipeline.js";
import type { Schema } from "../p4/runtime/schema.js";
import { SCHEMES } from "./schemes/list.js";
import type { Scheme } from "./schemes/scheme.js";

const BASE_TABLES = ["port_in", "port_out", "probe_answer", "route"];
/** Every scheme begins a channel here. */
const ORIGIN = { table: "channel", actions: ["originate"] };
const COUNTERS = ["received", "sent", "drops"];
export const METERS = ["control_meter", "data_meter"] as const;
const PACKET_HEADERS = { packet_in: ["port", "reason"], packet_out: ["marker", "port"] };

const contracts = new WeakMap<Schema, Contract>();

function tablesOf(scheme: Scheme): string[] {
  return Object.keys(scheme.tables).filter((name) => !name.includes("."));
}

/** How far a P4Info gives the controller what it needs. The measure is the P4Info of p4cast's own pipeline. */
export class Contract {
  /** The tables that the controller manages. It neither reads nor writes any other. */
  readonly tables: readonly string[];
  readonly #baseGaps: readonly string[];
  readonly #gaps: ReadonlyMap<Scheme, readonly string[]>;

  private constructor(schema: Schema) {
    const own = loadPipeline().schema;
    this.#baseGaps = [
      ...BASE_TABLES.flatMap((table) => tableGaps(schema, own, table)),
      ...tableGaps(schema, own, ORIGIN.table, ORIGIN.actions),
      ...COUNTERS.flatMap((counter) => counterGaps(schema, counter)),
      ...METERS.flatMap((meter) => meterGaps(schema, own, meter)),
      ...Object.entries(PACKET_HEADERS).flatMap(([name, fields]) => packetHeaderGaps(schema, own, name, fields)),
    ];
    const gapsOf = (scheme: Scheme): string[] =>
      tablesOf(scheme)
        .flatMap((table) => tableGaps(schema, own, table))
        .filter((gap) => !this.#baseGaps.includes(gap));
    this.#gaps = new Map(SCHEMES.map((scheme) => [scheme, gapsOf(scheme)]));
    const served = SCHEMES.filter((scheme) => this.serves(scheme));
    this.tables = [...new Set([...BASE_TABLES, ORIGIN.table, ...served.flatMap(tablesOf)])];
  }

  static of(schema: Schema): Contract {
    const contract = contracts.get(schema) ?? new Contract(schema);
    contracts.set(schema, contract);
    return contract;
  }

  serves(scheme: Scheme): boolean {
    return this.#gaps.get(scheme)?.length === 0;
  }

  /** Throws one error that lists all that is missing for these schemes. */
  require(schemes: Iterable<Scheme>): void {
    const section = (needer: string, gaps: readonly string[]): string[] =>
      gaps.length > 0 ? [`the pipeline lacks what ${needer} needs:`, ...gaps.map((gap) => `  ${gap}`)] : [];
    const lines = [
      ...section("every scheme", this.#baseGaps),
      ...[...new Set(schemes)].flatMap((scheme) => section(`scheme ${scheme.name}`, this.#gaps.get(scheme) ?? [])),
    ];
    if (lines.length === 0) return;
    const others = this.#baseGaps.length > 0 ? [] : SCHEMES.filter((scheme) => this.serves(scheme));
    const choice = others.length > 0 ? `, or choose from ${others.map(({ name }) => name).join(", ")}` : "";
    lines.push(`Add that to the P4 program (docs/pipeline.md has the contract)${choice}.`);
    // Names from the user's file may hold control characters.
    throw new P4castError("bad-input", lines.map((line) => line.replace(/\p{Cc}/gu, "\uFFFD")).join("\n"));
  }
}
