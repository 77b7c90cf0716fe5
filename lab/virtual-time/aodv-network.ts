import { AodvAgent, type AodvAgentOptions, type Drop } from "../../agents/aodv/agent.js";
import type { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { required } from "../../common/errors.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import { pairwiseKeys } from "../radio/lab-keys.js";
import type { VirtualRadio } from "./radio.js";

export interface AodvNetworkOptions extends Pick<AodvAgentOptions, "protocol" | "settings"> {
  readonly onDrop?: (node: number, drop: Drop) => void;
}

/** An agent on every node of a virtual radio. */
export class AodvNetwork {
  readonly agents: AodvAgent[];
  private readonly keysOf = pairwiseKeys();

  constructor(
    private readonly clock: VirtualClock,
    private readonly radio: VirtualRadio,
    private readonly options: AodvNetworkOptions,
  ) {
    this.agents = radio.nodes.map((_, index) => this.start(index));
  }

  agent(node: number): AodvAgent {
    return required(this.agents[node], `agent ${node}`);
  }

  /** The node comes back knowing nothing. */
  restart(node: number): AodvAgent {
    this.agent(node).stop();
    this.agents[node] = this.start(node);
    return this.agent(node);
  }

  private start(node: number): AodvAgent {
    const { protocol, settings, onDrop } = this.options;
    const { address, ports } = this.radio.node(node);
    return new AodvAgent({
      protocol,
      settings,
      clock: this.clock,
      control: ports.open(AODV_PORT),
      data: ports.open(AODV_PORT + 1),
      keys: this.keysOf(address),
      onDrop: (drop) => onDrop?.(node, drop),
    });
  }
}
