import { type Ipv4, isMulticast } from "../../common/addresses.js";
import { type Datagram, DEFAULT_TTL, type SendOptions, type Transport } from "./transport.js";

const DYNAMIC_PORTS = 16_384;

export interface OutgoingDatagram extends Datagram {
  readonly toPort: number;
  readonly ttl: number;
}

/** What carries one host's datagrams: a simulated network, a virtual host's IP stack, or a routing agent. */
export interface Carrier {
  /** Must not deliver before it returns. */
  transmit(datagram: OutgoingDatagram): void;
  /** Called when the host's first port joins a group, and when its last one leaves. */
  setMember?(group: Ipv4, member: boolean): void;
}

interface OpenPort {
  readonly groups: Set<Ipv4>;
  receive?: (datagram: Datagram) => void;
}

/** One host's UDP ports where there is no kernel: makes transports out of a carrier. */
export class PortTable {
  private readonly ports = new Map<number, OpenPort>();
  private portsPicked = 0;

  constructor(
    readonly address: Ipv4,
    private readonly carrier: Carrier,
  ) {}

  /** 0 picks a free port. */
  open(wanted: number): Transport {
    const port = wanted || this.freePort();
    if (this.ports.has(port)) throw new Error(`internal error: UDP port ${port} is already open`);
    const state: OpenPort = { groups: new Set() };
    this.ports.set(port, state);
    const isOpen = (): boolean => this.ports.get(port) === state;
    return {
      address: this.address,
      port,
      send: (to: Ipv4, payload: Buffer, options?: SendOptions) => {
        if (!isOpen()) return;
        const toPort = options?.port ?? port;
        const ttl = options?.ttl ?? DEFAULT_TTL;
        this.carrier.transmit({ from: this.address, fromPort: port, to, toPort, ttl, payload });
      },
      onDatagram: (receive) => {
        state.receive = receive;
      },
      join: (group) => {
        if (!isOpen() || !isMulticast(group)) return;
        const first = !this.isMember(group);
        state.groups.add(group);
        if (first) this.carrier.setMember?.(group, true);
      },
      leave: (group) => this.leave(state, group),
      close: () => {
        if (isOpen()) this.close(port, state);
      },
    };
  }

  /** Hands over a datagram that reached the host. False if no port wants it. */
  deliver(toPort: number, datagram: Datagram): boolean {
    const state = this.ports.get(toPort);
    if (!state?.receive || (isMulticast(datagram.to) && !state.groups.has(datagram.to))) return false;
    if (datagram.from === this.address && datagram.fromPort === toPort) return false;
    state.receive(datagram);
    return true;
  }

  closeAll(): void {
    for (const [port, state] of this.ports) this.close(port, state);
  }

  private freePort(): number {
    for (let tries = 0; tries < DYNAMIC_PORTS; tries++) {
      const port = 2 ** 16 - DYNAMIC_PORTS + (this.portsPicked++ % DYNAMIC_PORTS);
      if (!this.ports.has(port)) return port;
    }
    throw new Error("internal error: no free UDP port");
  }

  private close(port: number, state: OpenPort): void {
    for (const group of state.groups) this.leave(state, group);
    this.ports.delete(port);
  }

  private leave(state: OpenPort, group: Ipv4): void {
    if (state.groups.delete(group) && !this.isMember(group)) this.carrier.setMember?.(group, false);
  }

  private isMember(group: Ipv4): boolean {
    return [...this.ports.values()].some(({ groups }) => groups.has(group));
  }
}
