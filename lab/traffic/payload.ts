import { isMulticast } from "../../common/addresses.js";
import { ETHER_TYPE, ETHERNET_HEADER_BYTES, etherTypeOf } from "../../p4/wire/ethernet.js";
import { decodeIpv4, IP_PROTOCOL } from "../../p4/wire/ipv4.js";
import { UDP_HEADER_BYTES } from "../../p4/wire/udp.js";
import { APPLICATION_PORT } from "../hosts/host.js";

const STAMP_BYTES = 8;
/** Tells test traffic from what users send to the same port. */
const MARK = 0xc4;

/** Which `send` or `stream` of the run a datagram belongs to, and its place in that. */
export interface Stamp {
  readonly flow: number;
  readonly sequence: number;
}

/** The stamp, repeated, so that a change anywhere shows. */
export function payloadFor({ flow, sequence }: Stamp, size: number): Buffer {
  const stamp = Buffer.allocUnsafe(STAMP_BYTES);
  stamp.writeUInt8(MARK, 0);
  stamp.writeUIntBE(flow, 1, 3);
  stamp.writeUInt32BE(sequence, 4);
  return Buffer.allocUnsafe(size).fill(stamp);
}

export function stampOf(payload: Buffer): Stamp | undefined {
  if (payload.length < STAMP_BYTES || payload[0] !== MARK) return undefined;
  return { flow: payload.readUIntBE(1, 3), sequence: payload.readUInt32BE(4) };
}

/** For a plain multicast datagram, or its first fragment. */
export function stampInFrame(frame: Buffer): Stamp | undefined {
  const packet = etherTypeOf(frame) === ETHER_TYPE.ipv4 ? decodeIpv4(frame.subarray(ETHERNET_HEADER_BYTES)) : undefined;
  if (packet?.protocol !== IP_PROTOCOL.udp || packet.fragmentOffset > 0 || !isMulticast(packet.destination))
    return undefined;
  const { payload } = packet;
  const isOurs = payload.length >= UDP_HEADER_BYTES && payload.readUInt16BE(2) === APPLICATION_PORT;
  return isOurs ? stampOf(payload.subarray(UDP_HEADER_BYTES)) : undefined;
}
