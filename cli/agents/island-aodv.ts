import { AodvAgent } from "../../agents/aodv/agent.js";
import type { AgentOptions } from "../../agents/island/messenger.js";
import { radioTransport } from "../../agents/island/radio-transport.js";
import type { Transport } from "../../agents/runtime/transport.js";
import { openUdpTransport } from "../../agents/runtime/udp-transport.js";
import type { Ipv4 } from "../../common/addresses.js";

export interface AodvFlags {
  readonly aodvPort: number;
  readonly broadcast: Ipv4;
}

/** Starts an AODV agent under a member, and gives the transport that crosses its routes. Closing that stops it. */
export async function overAodv(
  { transport: air, clock, key, clockSkewMs }: AgentOptions,
  { aodvPort: port, broadcast: broadcastAddress }: AodvFlags,
  onError: (error: Error) => void,
): Promise<Transport> {
  const { address } = air;
  const opened = [air];
  try {
    const control = await openUdpTransport({ address, port, broadcastAddress, onError });
    opened.push(control);
    const data = await openUdpTransport({ address, port: port + 1, onError });
    const router = new AodvAgent({
      protocol: "aodv",
      clock,
      control,
      data,
      keys: () => key,
      settings: { clockSkewMs },
    });
    const transport = radioTransport(air, router.open(air.port));
    return {
      ...transport,
      close() {
        transport.close();
        router.stop();
      },
    };
  } catch (error) {
    for (const transport of opened) transport.close();
    throw error;
  }
}
