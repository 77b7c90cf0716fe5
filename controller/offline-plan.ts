import { loadPipeline } from "../p4/pipeline.js";
import { SchemeChoice } from "./channels/scheme-choice.js";
import { type ChannelStatus, countState, type StateCount } from "./channels/status.js";
import type { ChannelConfig, NetworkConfig } from "./config.js";
import { Reporter } from "./events.js";
import { Planning } from "./planning.js";

export interface PlanInput extends NetworkConfig {
  readonly channels: readonly (ChannelConfig & {
    readonly receivers: readonly string[];
    readonly anySource?: boolean;
  })[];
}

export interface NetworkPlan {
  readonly channels: readonly ChannelStatus[];
  /** By switch. */
  readonly state: Readonly<Record<string, StateCount>>;
  /** Under `balancestate`: no placement has fewer states than this on its fullest switch. */
  readonly lowerBound?: number;
}

/** The controller's planning for channels with given receivers, with no switch. */
export async function planOffline(input: PlanInput, onProgress: (text: string) => void = () => {}): Promise<Planning> {
  const outside = { send: () => {}, clientOf: () => undefined, wake: () => {} };
  const planning = new Planning(input, loadPipeline(), new SchemeChoice(input), new Reporter(), outside);
  const { view, membership, desired, book } = planning;
  for (const ledger of desired.ledgers.values()) ledger.inSync = true;
  for (const { source, group, receivers, anySource } of input.channels) {
    const record = anySource
      ? ({ type: "to-exclude", group, sources: [] } as const)
      : ({ type: "allow", group, sources: [view.host(source).ip] } as const);
    for (const host of receivers) membership.apply(host, view.host(host).ip, record, 0);
  }
  try {
    book.planDirty();
    for (const planner of planning.planners.values()) await planner.finish?.(onProgress);
    book.planDirty();
    book.commit();
  } finally {
    planning.close();
  }
  return planning;
}

/** The trees and the state that a scenario's initial channels would have. */
export async function plan(
  input: PlanInput,
  options: { readonly onProgress?: (text: string) => void } = {},
): Promise<NetworkPlan> {
  const planning = await planOffline(input, options.onProgress);
  const statuses = new Map(planning.channels().map((channel) => [channel.name, planning.statusOf(channel)]));
  const state = [...planning.desired.ledgers].map(([name, ledger]) => [
    name,
    countState((table) => ledger.wantedCount(table)),
  ]);
  return { channels: input.channels.flatMap(({ name }) => statuses.get(name) ?? []), state: Object.fromEntries(state) };
}
