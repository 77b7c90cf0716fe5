// What the controller and the P4 program must agree on beyond P4Info. A test compares these with p4/src/constants.p4.

export const ETHER_TYPE_PROBE = 0x88b5;
export const ETHER_TYPE_PACKET_OUT = 0x88b6;
/** As the port of a packet-out: come straight back as a packet-in. */
export const PORT_ECHO = 0xffff;
/** No real port has this number. All ports that the controller has not declared share this index of each meter. */
export const PORT_NONE = 511;

export const PROTOCOL_XCAST = 253;
export const PROTOCOL_SHIM = 254;
export const ALL_XCAST_ROUTERS = 0xe000_00fe;
export const ALL_ROUTERS = 0xe000_0002;
export const BPM_PORT = 54_002;
export const XCAST_MAX_ADDRESSES = 8;
export const DOM_COLUMNS = 4;

/** The first four bits of a header under PROTOCOL_SHIM. */
export const SHIM = { bpm: 1, dom: 2, frm: 3 } as const;
export const PROBE = { request: 1, reply: 2 } as const;

/** Multicast groups that the program names itself. The controller allocates the ids above them. */
export const GROUP = { dom: 1, xcast: 2 } as const;
/** Besides this one, clone session N + 1 leads to port N. */
export const SESSION_CPU = 512;

/** Selects the egress table that puts a scheme's header on each copy of a channel. */
export const SCHEME = { ssm: 0, dom: 1, bpm: 2, xcast: 3 } as const;

export const PUNT = {
  echo: 1,
  probe: 2,
  host: 3,
  local: 4,
  unknownChannel: 5,
  falsePositive: 6,
  ttlExpired: 7,
} as const;

/** The names of the indexes of the `drops` counter. */
export const DROP_REASONS = [
  "none",
  "malformed",
  "bad_checksum",
  "not_ipv4",
  "forged",
  "ttl_expired",
  "no_route",
  "wrong_port",
  "no_channel",
  "rate_limited",
  "pruned",
] as const;
