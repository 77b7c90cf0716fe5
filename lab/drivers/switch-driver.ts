import { required } from "../../common/errors.js";
import type { Membership } from "../hosts/host.js";
import type { Channel } from "../scenario/model.js";
import { Traffic } from "../traffic/traffic.js";
import { ChannelDriver } from "./channel-driver.js";
import type { Stage } from "./driver.js";

/** A real switch's queue to its CPU port holds 64 packets, and hosts repeat their reports. */
const JOINS_AT_ONCE = 24;

/** Under a scheme that the switches run, hosts are ordinary: they join by IGMP, and send plain multicast. */
export class SwitchDriver extends ChannelDriver {
  protected readonly traffic: Traffic;

  constructor(stage: Stage) {
    super(stage);
    const { switchKind = "embedded", hostKind = "virtual", signal } = stage.options;
    const inProcess = switchKind === "embedded" && hostKind === "virtual";
    this.traffic = new Traffic(stage.scenario.topology, stage.network, stage.members, inProcess, signal);
  }

  get borderRouters(): Set<string> {
    return this.traffic.borderRouters;
  }

  declare(channel: Channel): void {
    this.stage.controller().addChannel(channel);
  }

  async open(channels: readonly Channel[]): Promise<void> {
    const joins = channels.flatMap((channel) => channel.receivers.map((host) => ({ host, channel })));
    for (let start = 0; start < joins.length; start += JOINS_AT_ONCE) {
      await Promise.all(joins.slice(start, start + JOINS_AT_ONCE).map(({ host, channel }) => this.join(host, channel)));
      await this.stage.settled();
    }
  }

  controllerTookOver(channels: Iterable<Channel>): void {
    const { members, settling } = this.stage;
    for (const channel of channels) for (const host of members.of(channel)) settling.expect(host, channel);
  }

  quiet(): Promise<void> {
    return this.traffic.quiet();
  }

  async close(): Promise<void> {
    this.traffic.close();
  }

  protected async join(host: string, channel: Channel): Promise<void> {
    const { network, members, settling } = this.stage;
    await network.host(host).join(this.#membership(channel));
    members.add(host, channel);
    this.traffic.membershipChanged(host);
    settling.expect(host, channel);
  }

  protected async leave(host: string, channel: Channel): Promise<void> {
    const { network, members, settling } = this.stage;
    // Two any-source channels of one group are a single membership to the host.
    const sharesMembership = ({ anySource, igmp }: Channel): boolean =>
      anySource && channel.anySource && igmp === channel.igmp;
    if (members.joinedIn(host, channel.group).some(sharesMembership)) return;
    await network.host(host).leave(this.#membership(channel));
    settling.expect(host, channel);
  }

  #membership({ group, source, anySource, igmp }: Channel): Membership {
    const sender = this.stage.scenario.topology.hosts.find(({ name }) => name === source);
    return { group, version: igmp, ...(!anySource && { source: required(sender, source).ip }) };
  }
}
