import { type Ipv4, isRoutedGroup } from "../../../common/addresses.js";
import type { Topology } from "../../../topo/model.js";
import { type Channel, channelOf } from "../../channels/channel.js";

const GROUPS = 2 ** 28;
const FIRST_GROUP = 0xe000_0000;

/**
 * Multicast identifiers: the source's place among the file's hosts, and the 28 bits in which groups differ. No two
 * channels share one, and every controller with the same file hands out the same, so none has to be remembered.
 */
export class Identifiers {
  readonly #numbers: ReadonlyMap<Ipv4, number>;

  constructor(private readonly topology: Topology) {
    this.#numbers = new Map(topology.hosts.map(({ ip }, index) => [ip, index + 1]));
  }

  /** Undefined if there can be no such channel. */
  of({ source, group }: Pick<Channel, "source" | "group">): number | undefined {
    const number = this.#numbers.get(source);
    return number && isRoutedGroup(group) ? number * GROUPS + (group % GROUPS) : undefined;
  }

  channelWith(mi: number): Channel | undefined {
    const source = this.topology.hosts[Math.floor(mi / GROUPS) - 1];
    const group = FIRST_GROUP + (mi % GROUPS);
    return source && isRoutedGroup(group) ? channelOf(source, group) : undefined;
  }
}

export function formatMi(mi: number): string {
  return `0x${mi.toString(16)}`;
}
