import { containerSwitches } from "../../bmv2/container.js";
import { startEmbeddedSwitch } from "../../bmv2/embedded/start.js";
import { startNativeSwitch } from "../../bmv2/native.js";
import type { StartSwitch } from "../../bmv2/running-switch.js";
import type { HostFactory } from "../hosts/host.js";
import { netnsHosts } from "../hosts/netns-host.js";
import { VirtualHost } from "../hosts/virtual-host.js";

/** The first of each is the default. */
export const SWITCH_KINDS = ["embedded", "bmv2", "docker"] as const;
export const HOST_KINDS = ["virtual", "netns"] as const;

export type SwitchKind = (typeof SWITCH_KINDS)[number];
export type HostKind = (typeof HOST_KINDS)[number];

export interface KindOptions {
  /** A function supplies switches of the caller's own kind. */
  readonly switchKind: SwitchKind | StartSwitch;
  readonly hostKind: HostKind;
  /** For `docker`. */
  readonly image?: string;
  /** Ends the start early, and removes what was started. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (text: string) => void;
}

export async function switchStarter(options: KindOptions): Promise<StartSwitch> {
  switch (options.switchKind) {
    case "embedded":
      return startEmbeddedSwitch;
    case "bmv2":
      return startNativeSwitch;
    case "docker":
      return containerSwitches(options);
    default:
      return options.switchKind;
  }
}

export async function hostFactory(kind: HostKind): Promise<HostFactory> {
  if (kind === "netns") return netnsHosts();
  return { start: async (host, transmit, random) => new VirtualHost(host, transmit, random), close: async () => {} };
}
