import type { Protocol } from "../../agents/aodv/settings.js";
import { P4castError, required } from "../../common/errors.js";
import { RadioAgents, type RadioResults } from "../radio/radio-agents.js";
import type { Step } from "../scenario/model.js";
import type { SendReport } from "../traffic/flow.js";
import type { Driver, HostStep, Stage } from "./driver.js";

/** Under aodv and ndmp, the hosts' agents route unicast between pairs. */
export class RadioDriver implements Driver {
  #agents: RadioAgents | undefined;

  constructor(
    private readonly protocol: Protocol,
    private readonly stage: Stage,
  ) {}

  async start(): Promise<void> {
    const { scenario, network, medium, options } = this.stage;
    this.#agents = await RadioAgents.start(this.protocol, scenario, network, required(medium, "medium"), options);
  }

  async play(step: HostStep, signal?: AbortSignal): Promise<SendReport | undefined> {
    if ("from" in step) return required(this.#agents, "agents").play(step, signal);
    throw new P4castError("bad-input", `${this.protocol} has no channels; name two hosts, with from and to`);
  }

  async follow({ kind }: Step): Promise<void> {
    if (["fail", "place", "restart"].includes(kind)) await this.#agents?.settled();
  }

  sends(): SendReport[] {
    return this.#agents?.traffic.reports() ?? [];
  }

  async stopStreams(): Promise<void> {
    await this.#agents?.traffic.stopAll();
  }

  async radioResults(): Promise<RadioResults | undefined> {
    return this.#agents?.results();
  }

  async close(): Promise<void> {
    await this.#agents?.close();
  }
}
