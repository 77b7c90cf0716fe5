import type { Plan, Scheme } from "../schemes/scheme.js";
import type { Channel } from "./channel.js";
import type { Tree } from "./tree.js";

/** A plan that has been accepted, and whom it serves. */
export interface Service {
  readonly scheme: Scheme;
  readonly hosts: ReadonlySet<string>;
  readonly tree: Tree;
  readonly plan: Plan;
}

export interface ChannelRecord {
  channel: Channel;
  service: Service | undefined;
  /** Members that get nothing, with the cause for each. */
  unserved: ReadonlyMap<string, string>;
}

/** The name under which the desired state holds its plan. */
export function ownerOf({ key }: Channel): string {
  return `channel ${key}`;
}
