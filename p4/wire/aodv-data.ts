import type { Ipv4 } from "../../common/addresses.js";

// What the AODV agents exchange on their data port. RFC 3561 leaves data to the kernel, so this format is ours:
// version (1 byte), type (1), flags (1), hop limit (1), link number (4); then, except in an acknowledgement,
// source (4), destination (4), path (4) and the sealed body.

export const AODV_DATA_HEADER_BYTES = 20;

export interface RoutedPacket {
  /** A keep-alive has no body, and holds an idle NDMP path open. */
  readonly kind: "data" | "keep-alive";
  readonly hopLimit: number;
  readonly source: Ipv4;
  readonly destination: Ipv4;
  /** NDMP: the id of the RREQ that made the path. AODV: 0. */
  readonly pathId: number;
  readonly body: Buffer;
}

/** `linkNumber` names a packet on one hop. A packet without one is not acknowledged. */
export type LinkFrame =
  { readonly packet: RoutedPacket; readonly linkNumber: number | undefined } | { readonly acknowledges: number };

const VERSION = 1;
const TYPE = { data: 1, "keep-alive": 2, ack: 3 } as const;
const ACK_WANTED = 0x80;
const ACK_BYTES = 8;

export function encodeLinkFrame(frame: LinkFrame): Buffer {
  if ("acknowledges" in frame) {
    const bytes = Buffer.of(VERSION, TYPE.ack, 0, 0, 0, 0, 0, 0);
    bytes.writeUInt32BE(frame.acknowledges, 4);
    return bytes;
  }
  const { packet, linkNumber } = frame;
  const bytes = Buffer.allocUnsafe(AODV_DATA_HEADER_BYTES + packet.body.length);
  bytes.set([VERSION, TYPE[packet.kind], linkNumber === undefined ? 0 : ACK_WANTED, packet.hopLimit]);
  bytes.writeUInt32BE(linkNumber ?? 0, 4);
  bytes.writeUInt32BE(packet.source, 8);
  bytes.writeUInt32BE(packet.destination, 12);
  bytes.writeUInt32BE(packet.pathId, 16);
  bytes.set(packet.body, AODV_DATA_HEADER_BYTES);
  return bytes;
}

export function decodeLinkFrame(bytes: Buffer): LinkFrame | undefined {
  if (bytes.length < ACK_BYTES || bytes[0] !== VERSION) return undefined;
  if (bytes[1] === TYPE.ack) return { acknowledges: bytes.readUInt32BE(4) };
  const kind = bytes[1] === TYPE.data ? "data" : bytes[1] === TYPE["keep-alive"] ? "keep-alive" : undefined;
  if (!kind || bytes.length < AODV_DATA_HEADER_BYTES) return undefined;
  return {
    linkNumber: bytes.readUInt8(2) & ACK_WANTED ? bytes.readUInt32BE(4) : undefined,
    packet: {
      kind,
      hopLimit: bytes.readUInt8(3),
      source: bytes.readUInt32BE(8),
      destination: bytes.readUInt32BE(12),
      pathId: bytes.readUInt32BE(16),
      body: bytes.subarray(AODV_DATA_HEADER_BYTES),
    },
  };
}
