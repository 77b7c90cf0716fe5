import { formatIpv4, type Prefix } from "../../../common/addresses.js";
import { channelFilter, type Filter, filterToHex, holds, isEmpty } from "../../../p4/wire/bloom.js";
import { DOM_PORT, type DomMessage, decodeDomMessage } from "../../../p4/wire/dom.js";
import { type Channel, channelKey } from "../../channels/channel.js";
import { softStateLifeMs } from "../../membership/querier.js";
import type { HostMessage, SchemeContext } from "../scheme.js";

const MAX_PREFIXES_PER_HOST = 256;
const EXPIRY_CHECK_MS = 250;

interface Row {
  readonly host: string;
  readonly prefix: Prefix;
  readonly groups: Filter;
  /** The keys of channels that matched its GRP_BF by chance. */
  readonly pruned: Set<string>;
  readonly heardMs: number;
}

export const formatPrefix = ({ address, length }: Prefix): string => `${formatIpv4(address)}/${length}`;

/** What border routers of other domains have asked for: each RDR prefix behind them, with the GRP_BF of its channels. */
export class MumTable {
  readonly #rows = new Map<string, Row>();

  constructor(private readonly context: SchemeContext) {
    const { clock, options, view } = context;
    clock.every(EXPIRY_CHECK_MS, () => {
      for (const [key, { heardMs, host }] of this.#rows) {
        const audible = view.isControlled(view.host(host).switch);
        if (audible && heardMs < clock.nowMs - softStateLifeMs(options)) this.#replace(key, undefined);
      }
    });
  }

  hostsWanting(channel: Channel): string[] {
    if (this.#rows.size === 0 || !this.context.isKnown(channel)) return [];
    return [...this.#rows.values()].filter((row) => wants(row, channel)).map(({ host }) => host);
  }

  /** False if the datagram is not for DOM. */
  hear({ sender, fromOwnPort, udp }: HostMessage): boolean {
    if (udp.destinationPort !== DOM_PORT) return false;
    const message = decodeDomMessage(udp.payload);
    if (message && fromOwnPort) this.#apply(sender.name, message);
    else this.context.reporter.count("ignored", message ? "wrong_port" : "malformed_mum");
    return true;
  }

  rows(): { rdr: string; via: string; groupFilter: string; channels: string[]; pruned: string[] }[] {
    const known = this.context.knownChannels();
    return [...this.#rows.values()].map((row) => ({
      rdr: formatPrefix(row.prefix),
      via: row.host,
      groupFilter: filterToHex(row.groups),
      channels: known.filter((channel) => wants(row, channel)).map(({ name }) => name),
      pruned: known.filter(({ key }) => row.pruned.has(key)).map(({ name }) => name),
    }));
  }

  #apply(host: string, message: DomMessage): void {
    const { prefix } = message;
    const key = `${host} ${formatPrefix(prefix)}`;
    const old = this.#rows.get(key);
    if (message.type === "prune") {
      const channel = this.context.channel(message.source, message.group);
      if (!old || !channel || !this.context.isKnown(channel)) return;
      old.pruned.add(channelKey(message.source, message.group));
      this.context.replan(channel);
    } else if (isEmpty(message.groups)) {
      this.#replace(key, undefined);
    } else if (!old && [...this.#rows.values()].filter((row) => row.host === host).length >= MAX_PREFIXES_PER_HOST) {
      this.context.reporter.problem(
        `${host} announces more than ${MAX_PREFIXES_PER_HOST} RDR prefixes; the rest are ignored`,
      );
    } else {
      const pruned = old && !message.liftPrunes ? old.pruned : new Set<string>();
      this.#replace(key, { host, prefix, groups: message.groups, pruned, heardMs: this.context.clock.nowMs });
    }
  }

  #replace(key: string, row: Row | undefined): void {
    const old = this.#rows.get(key);
    if (row) this.#rows.set(key, row);
    else this.#rows.delete(key);
    if (old && old.pruned === row?.pruned && filterToHex(old.groups) === filterToHex(row.groups)) return;
    for (const channel of this.context.knownChannels()) {
      if (wants(old, channel) !== wants(row, channel)) this.context.replan(channel);
    }
  }
}

function wants(row: Row | undefined, { key, source, group }: Channel): boolean {
  return row !== undefined && !row.pruned.has(key) && holds(row.groups, channelFilter(source, group));
}
