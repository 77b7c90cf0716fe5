import { BROADCAST_MAC, type Mac } from "../../common/addresses.js";
import { ETHER_TYPE_PROBE, PROBE } from "../constants.js";
import { decodeEthernet, encodeEthernet } from "./ethernet.js";

const HEADER_BYTES = 6;
export const PROBE_TOKEN_BYTES = 8;

export interface ProbeReply {
  /** The number and the port of the switch that reflected it. */
  readonly farSwitch: number;
  readonly farPort: number;
  readonly token: Buffer;
}

/** The token comes back unchanged. */
export function probeFrame(source: Mac, token: Buffer): Buffer {
  const payload = Buffer.concat([Buffer.from([PROBE.request, 0, 0, 0, 0, 0]), token]);
  return encodeEthernet({ destination: BROADCAST_MAC, source, etherType: ETHER_TYPE_PROBE, payload });
}

export function decodeProbeReply(frame: Buffer): ProbeReply | undefined {
  const { etherType, payload } = decodeEthernet(frame) ?? {};
  if (etherType !== ETHER_TYPE_PROBE || !payload || payload.length < HEADER_BYTES + PROBE_TOKEN_BYTES) return undefined;
  if (payload[0] !== PROBE.reply) return undefined;
  const token = payload.subarray(HEADER_BYTES, HEADER_BYTES + PROBE_TOKEN_BYTES);
  return { farSwitch: payload.readUInt16BE(2), farPort: payload.readUInt16BE(4), token };
}
