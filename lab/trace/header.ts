import { formatIpv4 } from "../../common/addresses.js";
import { PROTOCOL_SHIM, PROTOCOL_XCAST } from "../../p4/constants.js";
import { FILTER_BITS, filterToBigInt, filterToHex } from "../../p4/wire/bloom.js";
import { decodeBpmHeader } from "../../p4/wire/bpm.js";
import { decodeDomHeader } from "../../p4/wire/dom.js";
import type { Ipv4Packet } from "../../p4/wire/ipv4.js";
import { decodeXcastHeader } from "../../p4/wire/xcast.js";

/** What a scheme put between IP and UDP. More kinds may be added. */
export type Shim =
  | { readonly kind: "dom" | "frm"; readonly filter: string; readonly bitsSet: number }
  | { readonly kind: "xcast"; readonly addresses: readonly string[]; readonly bitmap: string }
  | { readonly kind: "bpm"; readonly temporary: boolean };

/** A packet on one cable. It is plain JSON. */
export interface TracedHeader {
  readonly source: string;
  readonly destination: string;
  readonly ttl: number;
  readonly shim?: Shim;
  /** In one line, with names in place of the addresses of switches and hosts. */
  readonly summary: string;
}

type NameOf = (address: string) => string;

export function tracedHeader(packet: Ipv4Packet, nameOf: NameOf): TracedHeader {
  const [source, destination] = [formatIpv4(packet.source), formatIpv4(packet.destination)];
  const shim = shimOf(packet);
  return { source, destination, ttl: packet.ttl, shim, summary: summarise(shim, nameOf(destination), nameOf) };
}

function shimOf({ protocol, payload }: Ipv4Packet): Shim | undefined {
  const dom = protocol === PROTOCOL_SHIM ? decodeDomHeader(payload) : undefined;
  if (dom) {
    const bitsSet = filterToBigInt(dom.filter).toString(2).replaceAll("0", "").length;
    return { kind: dom.kind, filter: filterToHex(dom.filter), bitsSet };
  }
  const bpm = protocol === PROTOCOL_SHIM ? decodeBpmHeader(payload) : undefined;
  if (bpm) return { kind: "bpm", temporary: bpm.hostPort !== undefined };
  const listed = protocol === PROTOCOL_XCAST ? decodeXcastHeader(payload)?.destinations : undefined;
  return (
    listed && {
      kind: "xcast",
      addresses: listed.map(({ address }) => formatIpv4(address)),
      bitmap: listed.map(({ valid }) => Number(valid)).join(""),
    }
  );
}

function summarise(shim: Shim | undefined, destination: string, nameOf: NameOf): string {
  if (!shim) return `UDP to ${destination}`;
  switch (shim.kind) {
    case "bpm":
      return `${shim.temporary ? "temporary " : ""}bpm tunnel to ${destination}`;
    case "xcast": {
      const list = shim.addresses.map((address, at) =>
        shim.bitmap[at] === "1" ? nameOf(address) : `(${nameOf(address)})`,
      );
      return `xcast to ${destination}, list ${list.join(" ")}, bitmap ${shim.bitmap}`;
    }
    default:
      return `${shim.kind} to ${destination}, ${shim.bitsSet} of ${FILTER_BITS} bits set`;
  }
}
