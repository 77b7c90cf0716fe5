// BIER, calculated from RFC 8279 and RFC 8296 on the same trees. p4cast does not run it.
import { groupBy, sum } from "../../common/lists.js";
import type { Topology } from "../../topo/model.js";
import type { PlannedTree } from "./planned-tree.js";

export const BIER = "BIER";
/** The default BitStringLength of RFC 8296. */
const BITSTRING_BITS = 256;
/** Three words, the first of which is the MPLS label where there is MPLS, and then the BitString. */
export const BIER_HEADER_BYTES = 12 + BITSTRING_BITS / 8;

export class BierDomain {
  /** Only a switch where traffic may enter or leave needs a BFR-id. They are dense, in the file's order. */
  readonly #setOf: ReadonlyMap<string, number>;
  readonly #legacy: ReadonlySet<string>;

  constructor({ switches, hosts }: Topology) {
    const hostsOn = groupBy(hosts, (host) => host.switch);
    const edge = switches.filter(({ name, legacy }) => !legacy && hostsOn.has(name));
    this.#setOf = new Map(edge.map(({ name }, index) => [name, Math.floor(index / BITSTRING_BITS)]));
    this.#legacy = new Set(switches.filter(({ legacy }) => legacy).map(({ name }) => name));
  }

  /** The rows of each switch's Bit Index Forwarding Tables. */
  get forwardingEntries(): number {
    return this.#setOf.size;
  }

  /** The ingress maps the channel to a BitString, and each egress maps it to its ports. No other switch knows it. */
  stateNodes({ root, egresses }: PlannedTree): string[] {
    return [...new Set([root, ...egresses.keys()])];
  }

  /** The ingress sends a packet for each Set Identifier, and tunnels lead across legacy switches to the next BFRs. */
  linkCopies(tree: PlannedTree): number {
    const sets = new Set([...tree.egresses.keys()].map((name) => this.#setOf.get(name)));
    const copiesFor = (set: number | undefined): number[] => [
      ...tree
        .upward<number>((name, below) => {
          if (this.#legacy.has(name)) return sum(below);
          return Number(sum(below) > 0 || (tree.egresses.has(name) && this.#setOf.get(name) === set));
        })
        .values(),
    ];
    return sum([...sets].flatMap(copiesFor));
  }
}
