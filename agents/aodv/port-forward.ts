import type { Socket } from "node:dgram";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";
import type { Transport } from "../runtime/transport.js";
import { bindUdp, LOOPBACK, newUdpSocket } from "../runtime/udp-socket.js";
import type { AodvAgent } from "./agent.js";

const MAX_CONVERSATIONS = 512;

export interface Endpoint {
  readonly address: Ipv4;
  readonly port: number;
}

interface Closable {
  close(): unknown;
}

/** One channel for each party, so that answers find their way back. The one silent longest gives way. */
class Conversations<Channel extends Closable> {
  private readonly channels = new Map<string, Channel>();

  with(party: string, open: () => Channel): Channel {
    const channel = this.channels.get(party) ?? open();
    this.channels.delete(party);
    this.channels.set(party, channel);
    for (const [oldest, idle] of this.channels) {
      if (this.channels.size <= MAX_CONVERSATIONS) break;
      this.channels.delete(oldest);
      idle.close();
    }
    return channel;
  }

  close(): void {
    for (const channel of this.channels.values()) channel.close();
    this.channels.clear();
  }
}

/** Lets ordinary UDP applications on this machine talk through an agent, in both directions. */
export class PortForwarder {
  private readonly clients = new Conversations<Transport>();
  private readonly senders = new Conversations<Socket>();
  private readonly opened: Closable[] = [this.clients, this.senders];

  constructor(
    private readonly agent: AodvAgent,
    private readonly onError: (error: Error) => void,
  ) {}

  /** What is sent to this loopback port goes to `remote`, and answers come back. Gives the port; 0 picks one. */
  async forward(localPort: number, remote: Endpoint): Promise<number> {
    const socket = await bindUdp(LOOPBACK, localPort);
    this.opened.push(socket);
    socket.on("error", this.onError).on("message", (payload, client) => {
      const open = (): Transport => {
        const transport = this.agent.open(0);
        transport.onDatagram((answer) => {
          if (answer.from === remote.address) socket.send(answer.payload, client.port, client.address);
        });
        return transport;
      };
      const party = `${localPort} ${client.address} ${client.port} ${remote.address} ${remote.port}`;
      this.clients.with(party, open).send(remote.address, payload, { port: remote.port });
    });
    return socket.address().port;
  }

  /** What other nodes send to this port goes to the same port of `local`, and its answers go back. */
  deliver(local: Endpoint): void {
    const transport = this.agent.open(local.port);
    const address = formatIpv4(local.address);
    this.opened.push(transport);
    transport.onDatagram(({ from, fromPort, payload }) => {
      const open = (): Socket =>
        newUdpSocket(false)
          .on("error", this.onError)
          .on("message", (answer, { port }) => port === local.port && transport.send(from, answer, { port: fromPort }))
          .bind(0, formatIpv4(LOOPBACK));
      this.senders
        .with(`${local.port} ${from} ${fromPort}`, open)
        .send(payload, local.port, address, (error) => error && this.onError(error));
    });
  }

  close(): void {
    for (const each of this.opened.splice(0)) each.close();
  }
}
