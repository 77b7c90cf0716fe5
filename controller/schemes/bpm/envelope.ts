import { BPM_PORT } from "../../../p4/constants.js";
import { type BpmFields, type BpmMessage, decodeBpmMessage, encodeBpmMessage } from "../../../p4/wire/bpm-message.js";
import { IP_PROTOCOL, ipv4Frame } from "../../../p4/wire/ipv4.js";
import { encodeUdp, UDP_HEADER_BYTES } from "../../../p4/wire/udp.js";
import type { HostMessage, SchemeContext } from "../scheme.js";

/** A join or a leave that surely came in at its sender's own port, or else the label under which it is ignored. */
export function requestIn(heard: HostMessage, { view }: SchemeContext): BpmMessage | string {
  const { punt, packet, udp, fromOwnPort } = heard;
  const request = decodeBpmMessage(udp.payload);
  // The switches check the B bit only in a packet of exactly this shape.
  const isPlain = packet.options.length === 0 && packet.payload.length === UDP_HEADER_BYTES + udp.payload.length;
  if (!isPlain || (request?.type !== "join" && request?.type !== "leave")) return "malformed_bpm";
  const isRelayed = request.fromRouter && view.hopsOf(punt.switch).has(punt.port);
  return fromOwnPort || isRelayed ? request : "wrong_port";
}

/** From the host's switch, and straight out of the host's port. */
export function sendMessage(context: SchemeContext, hostName: string, port: number, message: BpmFields): void {
  const host = context.view.host(hostName);
  const { mac, loopback } = context.view.switch(host.switch);
  const ends = { source: loopback, destination: host.ip };
  const payload = encodeBpmMessage({ ...message, fromRouter: true });
  const udp = encodeUdp({ sourcePort: BPM_PORT, destinationPort: port, payload }, ends);
  context.send(host.switch, host.port, ipv4Frame(mac, host.mac, { ...ends, protocol: IP_PROTOCOL.udp, payload: udp }));
}
