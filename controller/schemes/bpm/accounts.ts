import { randomBytes } from "node:crypto";
import type { TableEntry } from "../../../p4/runtime/entities.js";
import { BPM_HEADER_BYTES } from "../../../p4/wire/bpm.js";
import type { Host } from "../../../topo/model.js";
import { type Channel, channelOf } from "../../channels/channel.js";
import type { SchemeContext } from "../scheme.js";
import { Account } from "./account.js";
import type { Admission } from "./admission.js";
import { Bookkeeper } from "./bookkeeper.js";
import { SMALL_TABLE_SIZE } from "./members.js";
import type { BpmPlan } from "./plan.js";

const EVERY_PORT_BIT = 0x1ff;

/** Opens an account for each receiver that a plan serves, and ends it when no plan does. */
export class Accounts {
  readonly bookkeeper: Bookkeeper;
  /** By the channel's key and then by identity. */
  readonly #open = new Map<string, Map<string, Account>>();
  /** Those that this pass has touched. It may yet take a plan back, so nothing is logged before its end. */
  readonly #touched = new Set<Account>();
  #priority = 0;

  constructor(
    private readonly context: SchemeContext,
    private readonly admission: Admission,
    path: string,
  ) {
    this.bookkeeper = new Bookkeeper(context, path);
  }

  /** Nobody is served without being counted. */
  objection(channel: Channel, hostName: string): string | undefined {
    const { switch: at } = this.context.view.host(hostName);
    if (this.bookkeeper.countOn(at) < SMALL_TABLE_SIZE) return undefined;
    const accounts = [...(this.#open.get(channel.key)?.values() ?? [])];
    const hasOne = accounts.some(({ host, placement }) => host === hostName && placement.switch === at);
    return hasOne ? undefined : `table bpm_usage of switch ${at} is full`;
  }

  /** An account that no plan takes up in the first pass is ended then, with what the switch has counted. */
  adopt(switchName: string, entries: readonly TableEntry[]): void {
    const { view } = this.context;
    const oldestFirst = entries
      .filter(({ table }) => table === "bpm_usage")
      .sort((a, b) => (a.priority ?? 0) - (b.priority ?? 0));
    for (const entry of oldestFirst) {
      this.#priority = Math.max(this.#priority, entry.priority ?? 0);
      const source = view.hostWithIp(Number(entry.match.source));
      const host = view.hostWithIp(Number(entry.params?.host));
      if (!source || !host) continue;
      const group = Number(entry.match.group);
      const channel = this.context.channel(source.ip, group) ?? channelOf(source, group);
      const account = new Account(channel, host.name, switchName, entry);
      if (this.bookkeeper.has(account)) continue;
      account.isLogged = true;
      account.isServed = false;
      this.#add(account);
    }
  }

  planChanged(channel: Channel, plan: BpmPlan | undefined): void {
    const served = new Set<Account>();
    for (const host of plan?.receivers.values() ?? []) {
      const fresh = this.#accountFor(channel, host, host.switch === plan?.root ? 0 : BPM_HEADER_BYTES);
      served.add(this.#open.get(channel.key)?.get(fresh.identity) ?? this.#add(fresh));
    }
    for (const account of this.#open.get(channel.key)?.values() ?? []) {
      if (account.isServed !== served.has(account)) this.#touched.add(account);
      account.isServed = served.has(account);
    }
  }

  passWritten(): void {
    for (const account of this.#touched) {
      const { channel, host, identity, isServed } = account;
      account.credential ??= this.admission.credentialOf(channel, host);
      if (isServed) continue;
      const siblings = this.#open.get(channel.key);
      if (siblings?.get(identity) === account) siblings.delete(identity);
      if (siblings?.size === 0) this.#open.delete(channel.key);
    }
    this.bookkeeper.settle([...this.#touched]);
    this.#touched.clear();
  }

  #accountFor(channel: Channel, host: Host, shimBytes: number): Account {
    return new Account(channel, host.name, host.switch, {
      table: "bpm_usage",
      match: { source: channel.source, group: channel.group, port: { value: host.port, mask: EVERY_PORT_BIT } },
      priority: this.#priority + 1,
      action: "bpm_count",
      params: { session: randomBytes(6).readUIntBE(0, 6), host: host.ip, since_ms: Date.now(), shim_bytes: shimBytes },
    });
  }

  #add(account: Account): Account {
    const { key } = account.channel;
    this.#priority = Math.max(this.#priority, account.priority);
    this.#open.set(key, (this.#open.get(key) ?? new Map<string, Account>()).set(account.identity, account));
    this.#touched.add(account);
    this.bookkeeper.hold(account);
    return account;
  }
}
