import { formatIpv4 } from "../../../common/addresses.js";
import { NO_CREDENTIAL } from "../../../p4/wire/bpm-message.js";
import type { Channel } from "../../channels/channel.js";
import type { Reporter } from "../../events.js";
import type { Claim, Members } from "./members.js";
import type { WrittenPolicy } from "./options.js";
import { Policy, type Right } from "./policy.js";

/** Applies the policy to hosts, with the credentials that they have proved. Without a policy, all may do anything. */
export class Admission {
  #policy: Policy | undefined;

  constructor(
    written: WrittenPolicy | undefined,
    private readonly members: Members,
    private readonly reporter: Reporter,
  ) {
    this.use(written);
  }

  get policy(): Policy | undefined {
    return this.#policy;
  }

  use(written: WrittenPolicy | undefined): void {
    this.#policy =
      written && new Policy(written, ({ message }) => this.reporter.problem(`${message}; it admits nobody`));
    for (const name of this.#policy?.exposed ?? [])
      this.reporter.problem(`other users can read the key file of credential ${name}; run chmod 600 on it`);
  }

  admits({ host, channel, sender, credential }: Claim): boolean {
    const policy = this.#policy;
    if (sender !== (host === channel.sourceHost)) return false;
    if (!policy) return true;
    const name = policy.nameOf(credential);
    if (credential !== NO_CREDENTIAL && name === undefined) return false;
    return [host, name].some((who) => policy.allows(sender ? "send" : "receive", channel.group, who));
  }

  /** Why the policy keeps this channel from this host, if it does. */
  veto(channel: Channel, host: string): string | undefined {
    if (!this.#policy) return undefined;
    const group = formatIpv4(channel.group);
    if (!this.#may("send", channel, channel.sourceHost))
      return `the policy does not let ${channel.sourceHost} send to ${group}`;
    return this.#may("receive", channel, host) ? undefined : `the policy does not let it receive ${group}`;
  }

  /** The name of a credential that the host has proved for this channel. */
  credentialOf(channel: Channel, host: string): string | undefined {
    const names = this.members.held(channel, host).map(({ credential }) => this.#policy?.nameOf(credential));
    return names.find((name) => name !== undefined);
  }

  /** Every member was admitted, and ends when the policy no longer admits it. */
  #may(right: Right, channel: Channel, host: string): boolean {
    return this.#policy?.allows(right, channel.group, host) === true || this.members.held(channel, host).length > 0;
  }
}
