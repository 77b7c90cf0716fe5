import type { Ipv4 } from "../../common/addresses.js";
import { type AgentOptions, type MessageCounts, Messenger } from "./messenger.js";
import { Pinger } from "./pinger.js";
import { type Arrival, MAX_ISLAND_PAYLOAD_BYTES, Relay, type SessionDatagram } from "./relay.js";

export interface MemberOptions extends AgentOptions {
  /** The group that carries data inside an island. */
  readonly group: Ipv4;
  /** Whether its application may send. Default: yes. */
  readonly maySend?: boolean;
  /** Multicast reaches only those in range, so two hosts that hear a third need not hear each other. */
  readonly isRadio?: boolean;
}

/** A member's place in its session. */
export interface Role {
  /** Whether it has found its island, and a way to the rest of the session. */
  readonly isJoined: boolean;
  /** Names its island: the leader in DIM, and the lowest address in CIM. */
  readonly island?: Ipv4;
  /** In CIM, its parent. In DIM, for a leader, the parent island's leader. */
  readonly parent?: Ipv4;
  /** The far end of the bridge toward the root, if it is its island's ingress. */
  readonly upstream?: Ipv4;
  /** The far ends of the bridges for which it is an egress. */
  readonly downstream: readonly Ipv4[];
  /** CIM: the version of the tree in which it got its place. */
  readonly version?: number;
}

export interface MemberStatus extends Role {
  readonly address: Ipv4;
  /** Former bridges, which carry data for a moment longer. */
  readonly lingering: readonly Ipv4[];
  readonly counts: MessageCounts & Relay["counts"];
}

/** One host in a session, as its application sees it. */
export abstract class Member {
  /** @internal */
  readonly messenger: Messenger;
  protected readonly relay: Relay;
  protected readonly pinger: Pinger;

  constructor(options: MemberOptions) {
    this.messenger = new Messenger(options);
    this.pinger = new Pinger(this.messenger);
    this.relay = new Relay(
      this.messenger,
      options.group,
      (arrival) => this.islandFor(arrival),
      options.maySend ?? true,
    );
  }

  /** Sends to every other member. Undefined if the payload is too large. `isEnd` marks the end of a byte stream. */
  send(payload: Buffer, isEnd = false): SessionDatagram | undefined {
    return payload.length > MAX_ISLAND_PAYLOAD_BYTES ? undefined : this.relay.originate(payload, isEnd);
  }

  /** Sets the one receiver. It gets each datagram at most once, in the order of arrival. */
  onDatagram(receive: (datagram: SessionDatagram) => void): void {
    this.relay.onDatagram = receive;
  }

  status(): MemberStatus {
    const counts = { ...this.messenger.counts, ...this.relay.counts };
    return { address: this.messenger.address, ...this.role(), lingering: this.relay.lingering(), counts };
  }

  /** Hands over its duties, stops, and calls back. The application gets nothing more. */
  leave(done: () => void = () => {}): void {
    this.onDatagram(() => {});
    this.handOver(() => {
      this.stop();
      done();
    });
  }

  /** Falls silent at once, as if killed. */
  stop(): void {
    this.messenger.close();
  }

  protected abstract role(): Role;
  protected abstract islandFor(arrival: Arrival): Ipv4 | undefined;
  protected abstract handOver(done: () => void): void;
}
