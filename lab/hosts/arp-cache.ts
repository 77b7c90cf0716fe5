import type { Ipv4, Mac } from "../../common/addresses.js";
import { type ArpPacket, arpFrame, arpReplyFrame } from "../../p4/wire/arp.js";
import type { Host } from "../../topo/model.js";

const RETRY_MS = 1000;
const MAX_REQUESTS = 3;
const LIFETIME_MS = 60_000;
const MAX_WAITING_PACKETS = 4096;

interface Lookup {
  readonly waiting: ((mac: Mac) => void)[];
  readonly timer: NodeJS.Timeout;
}

/** For the host's own address, it is the gratuitous ARP of RFC 5227. */
export function arpRequestFrame({ mac, ip }: Host, targetIp: Ipv4): Buffer {
  return arpFrame({ operation: "request", senderMac: mac, senderIp: ip, targetMac: 0, targetIp });
}

/** A host's side of ARP (RFC 826). */
export class ArpCache {
  private readonly known = new Map<Ipv4, { readonly mac: Mac; readonly learnedMs: number }>();
  private readonly lookups = new Map<Ipv4, Lookup>();

  constructor(
    private readonly host: Host,
    private readonly transmit: (frame: Buffer) => void,
  ) {}

  /** Calls back in order once the address is known, or never if nobody answers. */
  resolve(ip: Ipv4, send: (mac: Mac) => void): void {
    const entry = this.known.get(ip);
    if (entry && performance.now() - entry.learnedMs < LIFETIME_MS) {
      send(entry.mac);
      return;
    }
    const waiting = this.lookups.get(ip)?.waiting;
    if (!waiting) this.startLookup(ip, send);
    else if (waiting.length < MAX_WAITING_PACKETS) waiting.push(send);
  }

  receive(packet: ArpPacket): void {
    const { senderIp, senderMac } = packet;
    const forUs = packet.targetIp === this.host.ip;
    if (senderIp === this.host.ip) return;
    if (forUs || this.known.has(senderIp) || this.lookups.has(senderIp)) {
      this.known.set(senderIp, { mac: senderMac, learnedMs: performance.now() });
      for (const send of this.endLookup(senderIp)) send(senderMac);
    }
    if (forUs && packet.operation === "request") this.transmit(arpReplyFrame(packet, this.host.mac));
  }

  clear(): void {
    this.known.clear();
    for (const ip of this.lookups.keys()) this.endLookup(ip);
  }

  private startLookup(ip: Ipv4, send: (mac: Mac) => void): void {
    let requests = 0;
    const ask = (): void => {
      if (requests++ < MAX_REQUESTS) this.transmit(arpRequestFrame(this.host, ip));
      else this.endLookup(ip);
    };
    this.lookups.set(ip, { waiting: [send], timer: setInterval(ask, RETRY_MS) });
    ask();
  }

  private endLookup(ip: Ipv4): Lookup["waiting"] {
    const lookup = this.lookups.get(ip);
    clearInterval(lookup?.timer);
    this.lookups.delete(ip);
    return lookup?.waiting ?? [];
  }
}
