import type { WrittenSettings } from "../../agents/aodv/settings.js";
import type { IslandSettings } from "../../agents/island/settings.js";
import type { Ipv4 } from "../../common/addresses.js";
import type { ControllerOptions } from "../../controller/options.js";
import type { Topology } from "../../topo/model.js";
import type { Position } from "../../topo/radio/model.js";

export interface Channel {
  readonly name: string;
  /** A host. */
  readonly source: string;
  readonly group: Ipv4;
  /** The hosts that join before the first step. The source is not among them. */
  readonly receivers: readonly string[];
  /** Overrides the scenario's scheme. */
  readonly scheme?: string;
  /** The version of IGMP with which receivers join. */
  readonly igmp: 2 | 3;
  /** Receivers join the group without naming the source. Always true with IGMPv2. */
  readonly anySource: boolean;
}

/** A link target stands for every link between its two switches, whichever way round they are written. */
export type FailureTarget =
  | { readonly kind: "link"; readonly a: string; readonly b: string }
  | { readonly kind: "switch"; readonly name: string }
  | { readonly kind: "host"; readonly name: string };

export type RestartTarget = { readonly kind: "switch"; readonly name: string } | { readonly kind: "controller" };

/** Traffic between two hosts of a radio network. */
export type UnicastStep = { readonly from: string; readonly to: string } & (
  | { readonly kind: "send-to"; readonly count: number; readonly size: number }
  | { readonly kind: "stream-to"; readonly rate: number; readonly size: number }
  | { readonly kind: "stop-to" }
);

/** `size` is the UDP payload in bytes, and `rate` is in packets a second. */
export type Step =
  | UnicastStep
  | { readonly kind: "place"; readonly host: string; readonly position: Position }
  | { readonly kind: "send"; readonly channel: string; readonly count: number; readonly size: number }
  | { readonly kind: "stream"; readonly channel: string; readonly rate: number; readonly size: number }
  | { readonly kind: "stop"; readonly channel: string }
  | { readonly kind: "join"; readonly channel: string; readonly host: string }
  | { readonly kind: "leave"; readonly channel: string; readonly host: string }
  | { readonly kind: "move"; readonly host: string; readonly to: string }
  | { readonly kind: "fail"; readonly target: FailureTarget }
  | { readonly kind: "restore"; readonly target: FailureTarget }
  | { readonly kind: "restart"; readonly target: RestartTarget }
  | { readonly kind: "scheme"; readonly channel: string; readonly scheme: string }
  | { readonly kind: "wait"; readonly ms: number };

/** Checked: every name in it exists, and every scheme is one of SCHEME_NAMES. */
export interface Scenario {
  readonly topology: Topology;
  readonly scheme: string;
  readonly options: ControllerOptions & WrittenSettings & Partial<IslandSettings>;
  readonly channels: readonly Channel[];
  readonly steps: readonly Step[];
}
