import type { Socket } from "node:dgram";
import { formatIpv4, type Ipv4, isMulticast, parseIpv4 } from "../../common/addresses.js";
import { BROADCAST, type Datagram, DEFAULT_TTL, type SendOptions, type Transport } from "./transport.js";
import { bindUdp, newUdpSocket } from "./udp-socket.js";

export interface UdpTransportOptions {
  /** An address of this machine. It also picks the interface for broadcast and multicast. */
  readonly address: Ipv4;
  /** 0 picks a free one. */
  readonly port: number;
  /** What BROADCAST means here: 255.255.255.255 or a subnet's broadcast address. Without it, none is sent or heard. */
  readonly broadcastAddress?: Ipv4;
  /** Told of failed sends and joins, which the agent sees only as loss. */
  readonly onError?: (error: Error) => void;
}

/** A transport on real sockets. None is bound to the wildcard: broadcast and each group get a socket of their own. */
export async function openUdpTransport(options: UdpTransportOptions): Promise<Transport> {
  const unicast = await bindUdp(options.address, options.port);
  try {
    const { broadcastAddress } = options;
    const port = unicast.address().port;
    const broadcast = broadcastAddress === undefined ? undefined : await bindUdp(broadcastAddress, port, true);
    return new UdpTransport(options, unicast, broadcast);
  } catch (error) {
    unicast.close();
    throw error;
  }
}

class UdpTransport implements Transport {
  readonly address: Ipv4;
  readonly port: number;
  private readonly groups = new Map<Ipv4, Socket>();
  private receive: (datagram: Datagram) => void = () => {};
  private ttl: number | undefined;
  private closed = false;

  constructor(
    private readonly options: UdpTransportOptions,
    private readonly unicast: Socket,
    private readonly broadcast: Socket | undefined,
  ) {
    this.address = options.address;
    this.port = unicast.address().port;
    unicast.setMulticastInterface(formatIpv4(this.address));
    this.listen(unicast, this.address);
    if (broadcast) {
      unicast.setBroadcast(true);
      this.listen(broadcast, BROADCAST);
    }
  }

  send(to: Ipv4, payload: Buffer, { port = this.port, ttl = DEFAULT_TTL }: SendOptions = {}): void {
    const destination = to === BROADCAST ? this.options.broadcastAddress : to;
    if (this.closed || destination === undefined) return;
    this.reporting(() => {
      if (ttl !== this.ttl) {
        this.unicast.setTTL(ttl);
        this.unicast.setMulticastTTL(ttl);
        this.ttl = ttl;
      }
      this.unicast.send(payload, port, formatIpv4(destination), this.report);
    });
  }

  onDatagram(receive: (datagram: Datagram) => void): void {
    this.receive = receive;
  }

  join(group: Ipv4): void {
    if (this.closed || this.groups.has(group) || !isMulticast(group)) return;
    const socket = newUdpSocket(true);
    this.groups.set(group, socket);
    this.listen(socket, group);
    // Bound to the group, the socket hears no other group that this machine has joined.
    socket.bind(this.port, formatIpv4(group), () =>
      this.reporting(() => socket.addMembership(formatIpv4(group), formatIpv4(this.address))),
    );
  }

  leave(group: Ipv4): void {
    this.groups.get(group)?.close();
    this.groups.delete(group);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const group of this.groups.keys()) this.leave(group);
    this.broadcast?.close();
    // A farewell that was just sent still has to leave.
    setImmediate(() => this.unicast.close());
  }

  private listen(socket: Socket, to: Ipv4): void {
    socket.on("error", this.report);
    socket.on("message", (payload, sender) => {
      const from = parseIpv4(sender.address);
      if (this.closed || from === undefined || (from === this.address && sender.port === this.port)) return;
      this.receive({ from, fromPort: sender.port, to, payload });
    });
  }

  private readonly report = (error: Error | null): void => {
    if (error) this.options.onError?.(error);
  };

  private reporting(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.report(error as Error);
    }
  }
}
