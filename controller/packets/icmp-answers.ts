import { decodeIcmp, encodeIcmp, ICMP_TYPE, type IcmpMessage } from "../../p4/wire/icmp.js";
import { encodeIpv4, IP_PROTOCOL, type Ipv4Fields, type Ipv4Packet, isFragment } from "../../p4/wire/ipv4.js";

const QUOTED_PAYLOAD_BYTES = 8;

function icmpPacket(source: number, destination: number, message: IcmpMessage): Ipv4Fields {
  return { source, destination, protocol: IP_PROTOCOL.icmp, payload: encodeIcmp(message) };
}

/** For a ping to a switch's own address. */
export function echoReplyTo(packet: Ipv4Packet): Ipv4Fields | undefined {
  const request = packet.protocol === IP_PROTOCOL.icmp && !isFragment(packet) ? decodeIcmp(packet.payload) : undefined;
  if (request?.type !== ICMP_TYPE.echoRequest) return undefined;
  return icmpPacket(packet.destination, packet.source, { ...request, type: ICMP_TYPE.echoReply });
}

/** Makes traceroute work. Later fragments and ICMP errors get no answer (RFC 1812, section 4.3.2.7). */
export function timeExceededFor(packet: Ipv4Packet, loopback: number): Ipv4Fields | undefined {
  const isIcmpError = packet.protocol === IP_PROTOCOL.icmp && packet.payload[0] !== ICMP_TYPE.echoRequest;
  if (isIcmpError || packet.fragmentOffset > 0) return undefined;
  const whole = encodeIpv4(packet);
  const payload = whole.subarray(0, whole.length - packet.payload.length + QUOTED_PAYLOAD_BYTES);
  return icmpPacket(loopback, packet.source, {
    type: ICMP_TYPE.timeExceeded,
    code: 0,
    identifier: 0,
    sequence: 0,
    payload,
  });
}
