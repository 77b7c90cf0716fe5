import type { Mac } from "../../common/addresses.js";

export const ETHERNET_HEADER_BYTES = 14;
export const ETHER_TYPE = { ipv4: 0x0800, arp: 0x0806, probe: 0x88b5 } as const;

export interface EthernetFrame {
  readonly destination: Mac;
  readonly source: Mac;
  readonly etherType: number;
  readonly payload: Buffer;
}

export function encodeEthernet({ destination, source, etherType, payload }: EthernetFrame): Buffer {
  const frame = Buffer.allocUnsafe(ETHERNET_HEADER_BYTES + payload.length);
  frame.writeUIntBE(destination, 0, 6);
  frame.writeUIntBE(source, 6, 6);
  frame.writeUInt16BE(etherType, 12);
  frame.set(payload, ETHERNET_HEADER_BYTES);
  return frame;
}

/** Like every decoder here, it returns views of its input, and undefined for input that is not valid. */
export function decodeEthernet(frame: Buffer): EthernetFrame | undefined {
  if (frame.length < ETHERNET_HEADER_BYTES) return undefined;
  return {
    destination: frame.readUIntBE(0, 6),
    source: frame.readUIntBE(6, 6),
    etherType: frame.readUInt16BE(12),
    payload: frame.subarray(ETHERNET_HEADER_BYTES),
  };
}

export function etherTypeOf(frame: Buffer): number | undefined {
  return frame.length < ETHERNET_HEADER_BYTES ? undefined : frame.readUInt16BE(12);
}

export function isProbe(frame: Buffer): boolean {
  return etherTypeOf(frame) === ETHER_TYPE.probe;
}
