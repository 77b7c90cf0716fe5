import { BROADCAST_MAC, type Mac } from "../../common/addresses.js";
import { ETHER_TYPE_PROBE, PROBE } from "../constants.js";
import { decodeEthernet, encodeEthernet } from "./ethernet.js";

/** The header that switches read, and the round, which they do not. */
const HEADER_BYTES = 10;
export const PROBE_TOKEN_BYTES = 8;

export interface ProbeReply {
  /** The number and the port of the switch that reflected it. */
  readonly farSwitch: number;
  readonly farPort: number;
  readonly round: number;
  readonly token: Buffer;
}

/** The round and the token come back unchanged. */
export function probeFrame(source: Mac, round: number, token: Buffer): Buffer {
  const payload = Buffer.concat([Buffer.alloc(HEADER_BYTES), token]);
  payload.writeUInt8(PROBE.request, 0);
  payload.writeUInt32BE(round >>> 0, 6);
  return encodeEthernet({ destination: BROADCAST_MAC, source, etherType: ETHER_TYPE_PROBE, payload });
}

export function decodeProbeReply(frame: Buffer): ProbeReply | undefined {
  const { etherType, payload } = decodeEthernet(frame) ?? {};
  if (etherType !== ETHER_TYPE_PROBE || !payload || payload.length < HEADER_BYTES + PROBE_TOKEN_BYTES) return undefined;
  if (payload[0] !== PROBE.reply) return undefined;
  const token = payload.subarray(HEADER_BYTES, HEADER_BYTES + PROBE_TOKEN_BYTES);
  return {
    farSwitch: payload.readUInt16BE(2),
    farPort: payload.readUInt16BE(4),
    round: payload.readUInt32BE(6),
    token,
  };
}
