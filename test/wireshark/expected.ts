import { BPM_PORT, ETHER_TYPE_PROBE, PROTOCOL_SHIM, PROTOCOL_XCAST, SHIM } from "../../p4/constants.js";
import { AODV_PORT, decodeAodv } from "../../p4/wire/aodv.js";
import { decodeLinkFrame } from "../../p4/wire/aodv-data.js";
import { filterToHex } from "../../p4/wire/bloom.js";
import { decodeBpmHeader } from "../../p4/wire/bpm.js";
import { decodeBpmMessage } from "../../p4/wire/bpm-message.js";
import { DOM_PORT, decodeDomHeader, decodeDomMessage } from "../../p4/wire/dom.js";
import { decodeIpv4 } from "../../p4/wire/ipv4.js";
import { decodeIsland, ISLAND_PORT } from "../../p4/wire/island.js";
import { decodeProbeReply } from "../../p4/wire/probe.js";
import { decodeXcastHeader } from "../../p4/wire/xcast.js";

const bitsIn = (filter) =>
  filter
    .map((word) => (word >>> 0).toString(2))
    .join("")
    .replaceAll("0", "").length;

/** The values of a message in the order of the wire. */
function leaves(value) {
  if (Buffer.isBuffer(value)) return value.length > 0 ? [value.toString("hex")] : [];
  return typeof value === "object" ? Object.values(value).flatMap(leaves) : [Number(value ?? 0)];
}

function shim({ protocol: number, payload }) {
  const xcast = number === PROTOCOL_XCAST && decodeXcastHeader(payload);
  if (xcast) {
    const { channel, protocol, destinations } = xcast;
    const listed = (valid) => destinations.filter((each) => each.valid === valid).map(({ address }) => address);
    return [
      "xcast",
      { channel, protocol, count: destinations.length, destination: listed(true), cleared: listed(false) },
    ];
  }
  const dom = decodeDomHeader(payload);
  if (dom)
    return ["dom", { ...dom, kind: SHIM[dom.kind], filter: filterToHex(dom.filter), bits_set: bitsIn(dom.filter) }];
  const { hostPort, ...bpm } = decodeBpmHeader(payload);
  return ["bpm", { ...bpm, temporary: hostPort !== undefined, host_port: hostPort ?? 0 }];
}

const BY_PORT = {
  [DOM_PORT](bytes) {
    const { type, prefix, groups, liftPrunes, source, group } = decodeDomMessage(bytes);
    const own =
      type === "mum" ? { type: 1, groups: filterToHex(groups), lift_prunes: liftPrunes } : { type: 2, source, group };
    return ["dom_message", { ...own, prefix: prefix.address, prefix_length: prefix.length }];
  },
  [BPM_PORT](bytes) {
    const { type, status, fromRouter, timerMs, ...same } = decodeBpmMessage(bytes);
    const numbers = {
      type: ["join", "tree", "select", "leave"].indexOf(type) + 1,
      status: ["ok", "unserved", "challenge", "refused", "unknown", "full"].indexOf(status),
    };
    return ["bpm_message", { ...same, ...numbers, from_router: fromRouter, timer_ms: timerMs }];
  },
  [AODV_PORT](bytes) {
    const { helloIntervalMs, ttl, requestId, relays, avoid, pathSources, pathIds } = decodeAodv(bytes);
    const lists = { relay: relays, avoid, path_source: pathSources, path_id: pathIds };
    return ["aodv", { hello_interval_ms: helloIntervalMs, ttl, request_id: requestId, ...lists }];
  },
  [AODV_PORT + 1](bytes) {
    const { packet, linkNumber, acknowledges } = decodeLinkFrame(bytes);
    if (!packet) return ["aodv_data", { type: 3, link_number: acknowledges }];
    const { kind, hopLimit, source, destination, pathId, body } = packet;
    const link = { ack_wanted: linkNumber !== undefined, link_number: linkNumber ?? 0, hop_limit: hopLimit };
    const tag = kind === "data" ? body.subarray(-16).toString("hex") : undefined;
    return [
      "aodv_data",
      { type: kind === "data" ? 1 : 2, ...link, source, destination, path_id: pathId, "seal.tag": tag },
    ];
  },
  [ISLAND_PORT](bytes) {
    if (bytes[1] === 1) return ["island", { sealed: 1, "seal.ciphertext": bytes.subarray(26, -16).toString("hex") }];
    const { incarnation, serial, body } = decodeIsland(bytes.subarray(2));
    return ["island", [1, 0, bytes[2], incarnation, serial, ...leaves(body)]];
  },
};

/** What p4cast's own codecs find in a frame: a protocol, and its values by field or else all in order. */
export function expectedOf(frame) {
  if (frame.readUInt16BE(12) === ETHER_TYPE_PROBE) {
    const reply = decodeProbeReply(frame);
    if (!reply) return ["probe", { kind: 1 }];
    const { farSwitch, farPort, round, token } = reply;
    return ["probe", { kind: 2, far_switch: farSwitch, far_port: farPort, round, token: token.toString("hex") }];
  }
  const packet = frame.readUInt16BE(12) === 0x0800 && decodeIpv4(frame.subarray(14));
  if ([PROTOCOL_SHIM, PROTOCOL_XCAST].includes(packet.protocol)) return shim(packet);
  if (packet.protocol !== 17 || (frame.readUInt16BE(20) & 0x3fff) !== 0) return undefined;
  const { payload } = packet;
  return (BY_PORT[payload.readUInt16BE(2)] ?? BY_PORT[payload.readUInt16BE(0)])?.(payload.subarray(8));
}
