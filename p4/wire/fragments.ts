import { type Ipv4Fields, type Ipv4Packet, ipv4HeaderBytes, isFragment, MAX_IPV4_BYTES } from "./ipv4.js";

const MAX_PARTIAL_PACKETS = 256;
const REASSEMBLY_TIMEOUT_MS = 30_000;

/** Splits a whole packet into packets of at most `mtu` bytes. Its options go into each of them. */
export function fragmentIpv4(packet: Ipv4Fields, mtu: number): Ipv4Fields[] {
  const room = mtu - ipv4HeaderBytes(packet);
  if (packet.payload.length <= room) return [packet];
  const step = room & ~7;
  return Array.from({ length: Math.ceil(packet.payload.length / step) }, (_, index) => ({
    ...packet,
    fragmentOffset: index * step,
    moreFragments: (index + 1) * step < packet.payload.length,
    payload: packet.payload.subarray(index * step, (index + 1) * step),
  }));
}

interface PartialPacket {
  readonly startedMs: number;
  /** They never overlap. */
  readonly fragments: Ipv4Packet[];
  missingBytes: number;
}

const endOf = (fragment: Ipv4Packet): number => fragment.fragmentOffset + fragment.payload.length;

/** Puts fragments together in any order. It holds a bounded number of packets, and drops the oldest first. */
export class Reassembler {
  private readonly partials = new Map<string, PartialPacket>();

  /** Returns the whole packet when this was its last missing part, or no fragment at all. */
  add(packet: Ipv4Packet, nowMs = performance.now()): Ipv4Packet | undefined {
    if (!isFragment(packet)) return packet;
    if (packet.payload.length === 0 || ipv4HeaderBytes(packet) + endOf(packet) > MAX_IPV4_BYTES) return undefined;
    const key = `${packet.source} ${packet.destination} ${packet.protocol} ${packet.identification}`;
    this.expire(nowMs);
    const partial = this.partials.get(key) ?? { startedMs: nowMs, fragments: [], missingBytes: 0 };
    this.partials.set(key, partial);
    const { fragments } = partial;
    if (fragments.some((held) => held.fragmentOffset < endOf(packet) && packet.fragmentOffset < endOf(held))) {
      return undefined;
    }
    fragments.push(packet);
    partial.missingBytes += (packet.moreFragments ? 0 : endOf(packet)) - packet.payload.length;
    if (partial.missingBytes !== 0) return undefined;
    this.partials.delete(key);
    return joinFragments(fragments.sort((a, b) => a.fragmentOffset - b.fragmentOffset));
  }

  private expire(nowMs: number): void {
    for (const [key, { startedMs }] of this.partials) {
      if (this.partials.size <= MAX_PARTIAL_PACKETS && nowMs - startedMs < REASSEMBLY_TIMEOUT_MS) return;
      this.partials.delete(key);
    }
  }
}

function joinFragments(sorted: readonly Ipv4Packet[]): Ipv4Packet | undefined {
  const [first] = sorted;
  let offset = 0;
  for (const [index, fragment] of sorted.entries()) {
    if (fragment.fragmentOffset !== offset || fragment.moreFragments !== index < sorted.length - 1) return undefined;
    offset = endOf(fragment);
  }
  return first && { ...first, moreFragments: false, payload: Buffer.concat(sorted.map(({ payload }) => payload)) };
}
