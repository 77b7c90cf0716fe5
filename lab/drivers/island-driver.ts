import type { IslandScheme } from "../../agents/island/settings.js";
import type { Ipv4 } from "../../common/addresses.js";
import { IslandSessions } from "../islands/island-sessions.js";
import type { OverlayView } from "../islands/overlay.js";
import type { Channel, Step } from "../scenario/model.js";
import { ChannelDriver, type ChannelTraffic } from "./channel-driver.js";
import type { Stage } from "./driver.js";

/** Under cim and dim, the hosts' agents carry the channels. */
export class IslandDriver extends ChannelDriver {
  /** The controller gives islands plain IP multicast, and knows nothing of sessions. */
  readonly forController = { scheme: "ssm", channels: [] };
  protected readonly traffic: ChannelTraffic;
  readonly #sessions: IslandSessions;

  constructor(scheme: IslandScheme, stage: Stage) {
    super(stage);
    const { scenario, options, network, medium } = stage;
    // Agents join for any source, so any address will do.
    const isHeard = (host: string, group: Ipv4): boolean =>
      stage.controller().term?.planning.membership.hostWants(host, 0, group) ?? false;
    this.#sessions = new IslandSessions(scheme, scenario, { ...options, network, medium, isHeard });
    this.traffic = this.#sessions.traffic;
  }

  async open(channels: readonly Channel[]): Promise<void> {
    for (const channel of channels) for (const host of channel.receivers) this.stage.members.add(host, channel);
    await this.#sessions.open(channels);
    await this.#settled();
  }

  override async follow(step: Step): Promise<void> {
    await this.#settled();
    await super.follow(step);
  }

  sessions(): Promise<Record<string, OverlayView>> {
    return this.#sessions.overlays();
  }

  close(): Promise<void> {
    return this.#sessions.close();
  }

  protected join(host: string, channel: Channel): Promise<void> {
    this.stage.members.add(host, channel);
    return this.#sessions.join(host, channel);
  }

  protected leave(host: string, channel: Channel): Promise<void> {
    return this.#sessions.leave(host, channel);
  }

  /** The controller comes last, as it has new senders to learn. */
  async #settled(): Promise<void> {
    await this.#sessions.settled();
    await this.stage.settled();
  }
}
