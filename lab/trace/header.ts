import { formatIpv4 } from "../../common/addresses.js";
import { PROTOCOL_SHIM, PROTOCOL_XCAST } from "../../p4/constants.js";
import { FILTER_BITS, filterToBigInt, filterToHex } from "../../p4/wire/bloom.js";
import { decodeDomHeader } from "../../p4/wire/dom.js";
import type { Ipv4Packet } from "../../p4/wire/ipv4.js";

/** What a scheme put between IP and UDP. More kinds may be added. */
export type Shim =
  | { readonly kind: "dom" | "frm"; readonly filter: string; readonly bitsSet: number }
  | { readonly kind: "xcast"; readonly addresses: readonly string[]; readonly bitmap: string }
  | { readonly kind: "bpm" };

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
  if (protocol === PROTOCOL_SHIM) return { kind: "bpm" };
  if (protocol !== PROTOCOL_XCAST) return undefined;
  const count = payload.readUInt8(1) & 0x7f;
  const addresses = Array.from({ length: count }, (_, at) => formatIpv4(payload.readUInt32BE(16 + 4 * at)));
  return { kind: "xcast", addresses, bitmap: payload.readUInt8(12).toString(2).padStart(8, "0").slice(0, count) };
}

function summarise(shim: Shim | undefined, destination: string, nameOf: NameOf): string {
  if (!shim) return `UDP to ${destination}`;
  switch (shim.kind) {
    case "bpm":
      return `bpm tunnel to ${destination}`;
    case "xcast": {
      const list = shim.addresses.map((address, at) =>
        shim.bitmap[at] === "1" ? nameOf(address) : `(${nameOf(address)})`,
      );
      return `xcast to ${destination}, list ${list.join(" ")}, bitmap ${shim.bitmap}`;
    }
    default:
      return `${shim.kind} to ${destination}, ${shim.bitsSet} of ${FILTER_BITS} filter bits`;
  }
}
