import type { Ipv4 } from "../../common/addresses.js";

/** As a destination: every host on the link. */
export const BROADCAST: Ipv4 = 0xffff_ffff;

export interface Datagram {
  readonly from: Ipv4;
  readonly fromPort: number;
  /** The host's own address, a joined group or BROADCAST. */
  readonly to: Ipv4;
  /** Other receivers may share these bytes: copy before changing them. */
  readonly payload: Buffer;
}

export interface SendOptions {
  /** Default: the transport's own port. */
  readonly port?: number;
  /** The IP time to live. Default: 64. */
  readonly ttl?: number;
}

/** One UDP port of one host. It may lose, delay and reorder, and never hears its own datagrams. */
export interface Transport {
  readonly address: Ipv4;
  readonly port: number;
  /**
   * Sends to a host, a multicast group or BROADCAST. It never throws, and never calls a receiver before it returns.
   * The payload must not change afterwards.
   */
  send(to: Ipv4, payload: Buffer, options?: SendOptions): void;
  /** Sets the one receiver. Datagrams that arrive without one are dropped. */
  onDatagram(receive: (datagram: Datagram) => void): void;
  /** Joins a group for any source. Joining twice, or leaving a group not joined, does nothing. */
  join(group: Ipv4): void;
  leave(group: Ipv4): void;
  /** Leaves every group, and stops sending and receiving. */
  close(): void;
}

export const DEFAULT_TTL = 64;
