import type { Ipv4 } from "../common/addresses.js";
import type { Channel } from "./scenario/model.js";

/** Which hosts have joined what: the truth by which the lab judges delivery, whatever the controller believes. */
export class Members {
  readonly #byGroup = new Map<Ipv4, Map<string, Set<Channel>>>();

  add(host: string, channel: Channel): void {
    const hosts = this.#byGroup.get(channel.group) ?? new Map<string, Set<Channel>>();
    this.#byGroup.set(channel.group, hosts.set(host, (hosts.get(host) ?? new Set<Channel>()).add(channel)));
  }

  delete(host: string, channel: Channel): void {
    this.#byGroup.get(channel.group)?.get(host)?.delete(channel);
  }

  hasJoined(host: string, channel: Channel): boolean {
    return this.#byGroup.get(channel.group)?.get(host)?.has(channel) ?? false;
  }

  /** The channels of a group that the host has joined. */
  joinedIn(host: string, group: Ipv4): Channel[] {
    return [...(this.#byGroup.get(group)?.get(host) ?? [])];
  }

  /** Joining a group for any source makes a host a member of all of that group's channels. */
  wants(host: string, channel: Channel): boolean {
    return (
      host !== channel.source &&
      this.joinedIn(host, channel.group).some((joined) => joined === channel || joined.anySource)
    );
  }

  of(channel: Channel): string[] {
    return [...(this.#byGroup.get(channel.group)?.keys() ?? [])].filter((host) => this.wants(host, channel));
  }
}
