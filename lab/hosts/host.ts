import type { Observable } from "rxjs";
import type { PortTable } from "../../agents/runtime/port-table.js";
import { formatIpv4, type Ipv4, isMulticast } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { Random } from "../../common/random.js";
import { MAX_UDP_PAYLOAD_BYTES } from "../../p4/wire/udp.js";
import type { Host } from "../../topo/model.js";

/** The UDP port on which every host's application listens, and from which it sends. */
export const APPLICATION_PORT = 5001;
export const HOST_MTU = 1500;
/** Paths in real backbones come close to the usual 64 hops. */
export const HOST_TTL = 255;
export const PING_TIMEOUT_MS = 3000;

export interface Membership {
  readonly group: Ipv4;
  /** Left out, any source. Version 2 cannot name a source, and ignores it. */
  readonly source?: Ipv4;
  readonly version: 2 | 3;
}

export type OutgoingDatagram = ({ readonly group: Ipv4 } | { readonly destination: Ipv4 }) & {
  readonly payload: Buffer;
  /** Left out, APPLICATION_PORT. */
  readonly port?: number;
};

export interface Datagram {
  readonly source: Ipv4;
  readonly destination: Ipv4;
  readonly port: number;
  readonly payload: Buffer;
}

export interface ExecOptions {
  /** Ends the command and its children. */
  readonly signal?: AbortSignal;
  /** Gets the output as it comes, also from what the command leaves running in the background. */
  readonly onOutput?: (text: string, stream: "stdout" | "stderr") => void;
}

export interface ExecResult {
  /** As a shell gives it: 128 plus the signal's number for a command that was killed. */
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

export interface LabHost {
  readonly name: string;
  /** What the application on APPLICATION_PORT receives: whole datagrams with valid checksums. */
  readonly datagrams$: Observable<Datagram>;
  /** UDP ports for agents that run in this process. A Linux host has none: it runs them with `exec`. */
  readonly ports?: PortTable;
  /** Resolves once the host is a member; the network may not have heard yet. Joining twice is joining once. */
  join(membership: Membership): Promise<void>;
  leave(membership: Membership): Promise<void>;
  /** Sends one UDP datagram, in fragments if need be. The sender does not get its own multicast. */
  send(datagram: OutgoingDatagram): void;
  /** The round trip in milliseconds, or undefined without an answer. */
  ping(ip: Ipv4, timeoutMs?: number): Promise<number | undefined>;
  /** Runs a shell command on a Linux host. A virtual host refuses. */
  exec(commandLine: string, options?: ExecOptions): Promise<ExecResult>;
}

/** A host as its cable sees it. */
export interface WiredHost extends LabHost {
  receive(frame: Buffer): void;
  /** After being plugged in: forgets its neighbours, sends a gratuitous ARP and reports its memberships. */
  announce(): Promise<void>;
  close(): Promise<void>;
}

/** Makes the hosts of one lab. It is closed after them. */
export interface HostFactory {
  start(host: Host, transmit: (frame: Buffer) => void, random: Random): Promise<WiredHost>;
  close(): Promise<void>;
}

/** Checks a membership, and drops the source that version 2 cannot name. */
export function checkedMembership({ group, source, version }: Membership): Membership {
  if (!isMulticast(group)) {
    throw new P4castError("bad-input", `${formatIpv4(group)} is not a multicast group; use one in 224.0.0.0/4`);
  }
  return version === 2 || source === undefined ? { group, version } : { group, source, version };
}

/** Checks a datagram, and fills in what was left out. */
export function checkedDatagram(datagram: OutgoingDatagram): Omit<Datagram, "source"> {
  const { payload, port = APPLICATION_PORT } = datagram;
  if (payload.length > MAX_UDP_PAYLOAD_BYTES) {
    const message = `a UDP datagram holds at most ${MAX_UDP_PAYLOAD_BYTES} bytes, not ${payload.length}`;
    throw new P4castError("bad-input", message);
  }
  if (!Number.isInteger(port) || port < 1 || port > 0xffff) {
    throw new P4castError("bad-input", `${port} is not a UDP port; use 1 to 65535`);
  }
  return { destination: "group" in datagram ? datagram.group : datagram.destination, port, payload };
}
