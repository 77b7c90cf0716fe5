import { formatIpv4, type Ipv4, type Prefix } from "../../common/addresses.js";
import { P4castError, required } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { channelFilter, union } from "../../p4/wire/bloom.js";
import { DOM_PORT, type DomMessage, encodeDomMessage } from "../../p4/wire/dom.js";
import type { Host } from "../../topo/model.js";
import type { Lab } from "../lab.js";
import { isAudible } from "../reachability.js";
import type { Channel } from "../scenario/model.js";

interface Announcement {
  readonly host: string;
  readonly mum: Extract<DomMessage, { type: "mum" }>;
  readonly prunes: DomMessage[];
}

/** Lets the lab's hosts play DOM border routers of other domains, with real messages to their gateways. */
export class BorderRouters {
  readonly #announced = new Map<string, Announcement>();

  constructor(private readonly lab: Lab) {
    // The controller's MUM table is soft state, and a new controller's is empty.
    const timer = setInterval(() => this.#repeat(), lab.scenario.options.queryInterval);
    lab.events$.subscribe({
      next: (event) => {
        if (event.type === "role" && event.role === "active")
          lab.settled().then(
            () => this.#repeat(),
            () => {},
          );
      },
      complete: () => clearInterval(timer),
    });
  }

  /** Replaces what the prefix asked for, and lifts its prunes. With no channel, it withdraws the prefix. */
  async mum(host: string, prefix: Prefix, channels: readonly Channel[], signal: AbortSignal): Promise<void> {
    this.#requireAudible(host);
    const groups = union(channels.map((channel) => channelFilter(this.#sourceOf(channel), channel.group)));
    const mum = { type: "mum", prefix, groups, liftPrunes: false } as const;
    if (channels.length > 0) this.#announced.set(keyOf(host, prefix), { host, mum, prunes: [] });
    else this.#announced.delete(keyOf(host, prefix));
    this.lab.borderRouters.add(host);
    await this.#tell(host, { ...mum, liftPrunes: true }, signal);
    if (![...this.#announced.values()].some((each) => each.host === host)) this.lab.borderRouters.delete(host);
  }

  async prune(host: string, prefix: Prefix, channel: Channel, signal: AbortSignal): Promise<void> {
    this.#requireAudible(host);
    const announcement = this.#announced.get(keyOf(host, prefix));
    if (!announcement) throw new P4castError("bad-input", `${host} has not announced that prefix; send a mum first`);
    const prune = { type: "prune", prefix, source: this.#sourceOf(channel), group: channel.group } as const;
    announcement.prunes.push(prune);
    await this.#tell(host, prune, signal);
  }

  #requireAudible(host: string): void {
    if (isAudible(this.lab.network, host)) return;
    throw new P4castError("bad-input", `${host} or its switch has failed; restore it first`);
  }

  async #tell(host: string, message: DomMessage, signal: AbortSignal): Promise<void> {
    const heard = (): number => this.lab.controller.counts().packetIns.local ?? 0;
    const before = heard();
    this.#send(host, message);
    await until(`the controller to hear ${host}`, () => heard() > before, { signal });
    await this.lab.settled();
  }

  #repeat(): void {
    for (const { host, mum, prunes } of this.#announced.values()) {
      for (const message of [mum, ...prunes]) this.#send(host, message);
    }
  }

  #send(host: string, message: DomMessage): void {
    const destination = this.#host(host).gateway;
    this.lab.network.host(host).send({ destination, port: DOM_PORT, payload: encodeDomMessage(message) });
  }

  #sourceOf({ source }: Channel): Ipv4 {
    return this.#host(source).ip;
  }

  #host(name: string): Host {
    return required(
      this.lab.scenario.topology.hosts.find((host) => host.name === name),
      name,
    );
  }
}

function keyOf(host: string, { address, length }: Prefix): string {
  return `${host} ${formatIpv4(address)}/${length}`;
}
