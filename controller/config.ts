import type { Logger } from "winston";
import { formatIpv4, type Ipv4, isRoutedGroup } from "../common/addresses.js";
import { P4castError } from "../common/errors.js";
import type { Pipeline } from "../p4/pipeline.js";
import type { Host, Topology } from "../topo/model.js";
import type { TlsOptions } from "./client/connection.js";
import type { ControllerOptions } from "./options.js";
import type { RadioMedium } from "./radio/medium.js";

/** A channel that is known before anyone joins or sends. Other channels work too, under the default scheme. */
export interface ChannelConfig {
  readonly name: string;
  /** A host. */
  readonly source: string;
  readonly group: Ipv4;
  readonly scheme?: string;
}

export interface SwitchAddress {
  /** Where it serves P4Runtime, as host:port. */
  readonly address: string;
  readonly deviceId: number;
}

/** A scenario will do. */
export interface NetworkConfig {
  readonly topology: Topology;
  readonly scheme: string;
  readonly options: ControllerOptions;
  readonly channels: readonly ChannelConfig[];
}

export interface ControllerConfig extends NetworkConfig {
  /** By the name of each switch. */
  readonly targets: ReadonlyMap<string, SwitchAddress>;
  /** From `loadPipeline`. Left out, it is p4cast's own. */
  readonly pipeline?: Pipeline;
  readonly tls?: TlsOptions;
  /** Left out, it is chosen so that the controller that started first is primary. */
  readonly electionId?: bigint;
  readonly logger?: Logger;
  /** For a radio topology. Left out, the hosts begin their walks when the controller starts. */
  readonly medium?: RadioMedium;
}

const MIN_DRAIN_MS = 500;

/** How long a packet may be under way, and so how long an entry stays after the last packet was sent toward it. */
export function drainTimeMs({ topology, options }: NetworkConfig): number {
  return options.drainTime ?? topology.links.reduce((sum, link) => sum + link.delayMs, MIN_DRAIN_MS);
}

/** The source of a new channel, once the channel is known to fit beside the others. */
export function checkedSource(
  { name, source, group }: ChannelConfig,
  others: readonly ChannelConfig[],
  topology: Topology,
): Host {
  const refuse = (cause: string): never => {
    throw new P4castError("bad-input", `channel ${JSON.stringify(name)}: ${cause}`);
  };
  if (!isRoutedGroup(group)) refuse(`${formatIpv4(group)} is not a routed multicast group; use one such as 232.1.1.1`);
  for (const other of others) {
    if (other.name === name) refuse("that name is taken");
    if (other.source === source && other.group === group) refuse(`${other.name} has the same source and group`);
  }
  return (
    topology.hosts.find((host) => host.name === source) ?? refuse(`there is no host named ${JSON.stringify(source)}`)
  );
}
