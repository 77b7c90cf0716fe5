import type { Network } from "./network/network.js";
import type { FailureTarget } from "./scenario/model.js";

export async function fail(network: Network, target: FailureTarget): Promise<void> {
  if (target.kind === "link") network.failLink(target.a, target.b);
  else if (target.kind === "host") network.failHost(target.name);
  else await network.failSwitch(target.name);
}

export async function restore(network: Network, target: FailureTarget): Promise<void> {
  if (target.kind === "link") network.restoreLink(target.a, target.b);
  else if (target.kind === "host") await network.restoreHost(target.name);
  else await network.restoreSwitch(target.name);
}
