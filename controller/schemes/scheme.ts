import type { Ipv4 } from "../../common/addresses.js";
import type { TableEntry } from "../../p4/runtime/entities.js";
import type { Ipv4Packet } from "../../p4/wire/ipv4.js";
import type { UdpDatagram } from "../../p4/wire/udp.js";
import type { Host } from "../../topo/model.js";
import type { Channel } from "../channels/channel.js";
import type { Tree } from "../channels/tree.js";
import type { P4RuntimeClient } from "../client/client.js";
import type { Clock } from "../clock.js";
import type { NetworkConfig } from "../config.js";
import type { Reporter } from "../events.js";
import type { ControllerOptions } from "../options.js";
import type { Punt, SendFrame } from "../packets/punt.js";
import type { Placement } from "../reconcile/rule.js";
import type { TraitsByTable } from "../reconcile/traits.js";
import type { NetworkView } from "../view/network-view.js";

/** A way to do multicast on switches. */
export interface Scheme {
  readonly name: string;
  /** If not, a channel stays within its source's island of capable switches. */
  readonly crossesLegacy: boolean;
  /** The tables that it writes. */
  readonly tables: TraitsByTable;
  /** Throws if a controller could not work with this, such as for a file that cannot be read. */
  check?(config: NetworkConfig): void;
  /** Called each time that a controller becomes active, and once for `p4cast plan`. */
  createPlanner(context: SchemeContext): Planner;
}

/** What one channel needs on the switches. */
export interface Plan {
  readonly placements: readonly Placement[];
  /** What each switch is to this channel, in the scheme's own terms. */
  readonly roles: Readonly<Record<string, string>>;
  /** More for people to look at, as JSON. */
  details?(): Record<string, unknown>;
}

/** Only `plan` is needed. The rest is for schemes with signalling, or with memory across channels. */
export interface Planner {
  /** Must change nothing, as the plan may be turned down. It returns a cause if there is no plan. */
  plan(channel: Channel, tree: Tree): Plan | string;
  /**
   * With this, `plan` is also asked for the tree that a suspected link's failure would bring. If the link fails and
   * nothing else has touched the channel, this says whether `plan` would still give the same.
   */
  stillHolds?(plan: Plan): boolean;
  /** This is the channel's plan from now on. It may be an earlier one again, or none. */
  planChanged?(channel: Channel, plan: Plan | undefined): void;
  /** Ends each planning of a channel, of any scheme, with the trees that its `plan` refused, fullest first. */
  planned?(channel: Channel, turnedDown: readonly Tree[]): void;
  /** The entries that an earlier controller left on a switch. Called before any channel is planned. */
  adopt?(switchName: string, entries: readonly TableEntry[]): void;
  /** Hosts that have joined by the scheme's own signalling, beside those that used IGMP. */
  extraMembers?(channel: Channel): Iterable<string>;
  /** Why this host may not have this channel, if it may not. */
  objection?(channel: Channel, host: string): string | undefined;
  /** The same, but asked about the channels of every scheme. */
  veto?(channel: Channel, host: string): string | undefined;
  /** Every channel is planned again after this. */
  policyChanged?(policy: ControllerOptions["policy"]): void;
  /** Ends each pass that planned channels, once its writes are done. Never called under `p4cast plan`. */
  passWritten?(): void;
  /** These two return true if the packet was this scheme's. */
  onMessage?(message: HostMessage): boolean;
  onFalsePositive?(punt: Punt, packet: Ipv4Packet): boolean;
  /** True while it has more to do by itself, such as a timer that will change a plan. */
  isBusy?(): boolean;
  /** True while it may yet find room for a tree that it turned down. The controller has not settled until then. */
  isMakingRoom?(): boolean;
  /** For `p4cast plan`: does at once what it would do in the background. */
  finish?(onProgress: (text: string) => void): Promise<void>;
  /** Its state across channels, as JSON. */
  inspect?(): Record<string, unknown>;
  /** A controller that is told to stop waits a moment for this, with its sessions still open. */
  beforeClose?(): Promise<void> | undefined;
  close?(): void;
}

/** A UDP datagram from a host to an address of a switch. */
export interface HostMessage {
  readonly punt: Punt;
  /** By the source address, which only `fromOwnPort` vouches for. */
  readonly sender: Host;
  readonly fromOwnPort: boolean;
  readonly packet: Ipv4Packet;
  readonly udp: UdpDatagram;
}

export interface SchemeContext {
  readonly view: NetworkView;
  readonly options: ControllerOptions;
  /** It stands still under `p4cast plan`. */
  readonly clock: Clock;
  readonly reporter: Reporter;
  readonly drainMs: number;
  readonly send: SendFrame;
  /** The channels under this scheme that are in the file, or whose source has been heard. */
  knownChannels(): Channel[];
  isKnown(channel: Channel): boolean;
  /** Undefined if no host has the address, or if the channel runs under another scheme. */
  channel(source: Ipv4, group: Ipv4): Channel | undefined;
  /** Has the channel planned again, soon. */
  replan(channel: Channel): void;
  /** Sets entries that belong to no channel, replacing those given before under that name. */
  install(name: string, placements: readonly Placement[]): void;
  isInstalled(placement: Placement): boolean;
  /** For reading counters. Undefined while the switch is not under control. */
  clientOf(switchName: string): P4RuntimeClient | undefined;
}
