import { BROADCAST_MAC, type Ipv4, type Mac } from "../../common/addresses.js";
import { ETHER_TYPE, encodeEthernet } from "./ethernet.js";

const ARP_BYTES = 28;
/** Hardware type 1, protocol 0x0800, and address lengths of 6 and 4. */
const ETHERNET_AND_IPV4 = 0x0001_0800_0604;
const REQUEST = 1;
const REPLY = 2;

export interface ArpPacket {
  readonly operation: "request" | "reply";
  readonly senderMac: Mac;
  readonly senderIp: Ipv4;
  readonly targetMac: Mac;
  readonly targetIp: Ipv4;
}

export function encodeArp(packet: ArpPacket): Buffer {
  const bytes = Buffer.allocUnsafe(ARP_BYTES);
  bytes.writeUIntBE(ETHERNET_AND_IPV4, 0, 6);
  bytes.writeUInt16BE(packet.operation === "request" ? REQUEST : REPLY, 6);
  bytes.writeUIntBE(packet.senderMac, 8, 6);
  bytes.writeUInt32BE(packet.senderIp, 14);
  bytes.writeUIntBE(packet.targetMac, 18, 6);
  bytes.writeUInt32BE(packet.targetIp, 24);
  return bytes;
}

export function decodeArp(bytes: Buffer): ArpPacket | undefined {
  if (bytes.length < ARP_BYTES || bytes.readUIntBE(0, 6) !== ETHERNET_AND_IPV4) return undefined;
  const operation = bytes.readUInt16BE(6);
  if (operation !== REQUEST && operation !== REPLY) return undefined;
  return {
    operation: operation === REQUEST ? "request" : "reply",
    senderMac: bytes.readUIntBE(8, 6),
    senderIp: bytes.readUInt32BE(14),
    targetMac: bytes.readUIntBE(18, 6),
    targetIp: bytes.readUInt32BE(24),
  };
}

/** A whole frame: a request is broadcast, and a reply goes to its target. */
export function arpFrame(packet: ArpPacket): Buffer {
  return encodeEthernet({
    destination: packet.operation === "request" ? BROADCAST_MAC : packet.targetMac,
    source: packet.senderMac,
    etherType: ETHER_TYPE.arp,
    payload: encodeArp(packet),
  });
}

/** The frame that tells the sender of a request that the address it asked for is at `mac`. */
export function arpReplyFrame(request: ArpPacket, mac: Mac): Buffer {
  return arpFrame({
    operation: "reply",
    senderMac: mac,
    senderIp: request.targetIp,
    targetMac: request.senderMac,
    targetIp: request.senderIp,
  });
}
