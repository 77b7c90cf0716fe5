import type { Channel, Step } from "../scenario/model.js";
import type { SendReport } from "../traffic/flow.js";
import type { Traffic } from "../traffic/traffic.js";
import type { Driver, HostStep, Stage } from "./driver.js";

export type ChannelTraffic = Pick<Traffic, "send" | "stream" | "stop" | "streaming" | "membershipChanged" | "reports">;

/** What the schemes with channels share: which steps there are, and the lab's record of who has joined. */
export abstract class ChannelDriver implements Driver {
  protected abstract readonly traffic: ChannelTraffic;

  constructor(protected readonly stage: Stage) {}

  async play(step: HostStep, signal?: AbortSignal): Promise<SendReport | undefined> {
    if ("from" in step) throw new Error("internal error: a radio step under a scheme with channels");
    const { members } = this.stage;
    const channel = this.stage.channel(step.channel);
    if (step.kind === "send") return this.traffic.send(channel, step.count, step.size, signal);
    if (step.kind === "stop") return this.traffic.stop(channel);
    if (step.kind === "stream") this.traffic.stream(channel, step.rate, step.size);
    else if (step.kind === "join") await this.join(step.host, channel);
    else if (members.hasJoined(step.host, channel)) {
      members.delete(step.host, channel);
      await this.leave(step.host, channel);
    }
    return undefined;
  }

  async follow(step: Step): Promise<void> {
    if (step.kind === "leave") this.traffic.membershipChanged(step.host);
  }

  sends(): SendReport[] {
    return this.traffic.reports();
  }

  async stopStreams(): Promise<void> {
    for (const channel of this.traffic.streaming) await this.traffic.stop(channel);
  }

  abstract close(): Promise<void>;
  protected abstract join(host: string, channel: Channel): Promise<void>;
  protected abstract leave(host: string, channel: Channel): Promise<void>;
}
