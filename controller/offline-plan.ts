import { P4castError } from "../common/errors.js";
import { seededRandom } from "../common/random.js";
import { loadPipeline } from "../p4/pipeline.js";
import type { Schema } from "../p4/runtime/schema.js";
import { SchemeChoice } from "./channels/scheme-choice.js";
import { type ChannelStatus, countState, type StateCount } from "./channels/status.js";
import type { ChannelConfig, NetworkConfig } from "./config.js";
import { Reporter } from "./events.js";
import { Planning } from "./planning.js";
import { type PlacementStep, placementSteps } from "./schemes/xcast/steps.js";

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
  /** Under `balancestate`: the Xcast states on the fullest switch. */
  readonly peak?: number;
  /** If asked for: the operations of MINSTATE's distributed form, by the name of each Xcast channel. */
  readonly steps?: Readonly<Record<string, readonly PlacementStep[]>>;
}

export interface PlanOptions {
  readonly onProgress?: (text: string) => void;
  /** Adds `steps`, in the order that `seed` chooses. */
  readonly steps?: boolean;
  readonly seed?: number;
}

/** The controller's planning for channels with given receivers, with no switch. */
export async function planOffline(
  input: PlanInput,
  onProgress: (text: string) => void = () => {},
  schema: Schema = loadPipeline().schema,
): Promise<Planning> {
  const outside = { send: () => {}, clientOf: () => undefined, wake: () => {} };
  const planning = new Planning(input, { schema }, new SchemeChoice(input, schema), new Reporter(), outside);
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
export async function plan(input: PlanInput, options: PlanOptions = {}): Promise<NetworkPlan> {
  const hasXcast = input.channels.some(({ scheme = input.scheme }) => scheme === "xcast");
  const isBalanced = hasXcast && input.options.placement === "balancestate";
  if (options.steps && (isBalanced || !hasXcast)) {
    const needed = "a channel under scheme xcast, with placement minstate-distributed or minstate";
    throw new P4castError("bad-input", `--steps shows how MINSTATE is reached, so it needs ${needed}`);
  }
  const planning = await planOffline(input, options.onProgress);
  const statuses = new Map(planning.channels().map((channel) => [channel.name, planning.statusOf(channel)]));
  const state = [...planning.desired.ledgers].map(([name, ledger]) => [
    name,
    countState((table) => ledger.wantedCount(table)),
  ]);
  const { lowerBound, peak } = planning.inspect().xcast ?? {};
  return {
    channels: input.channels.flatMap(({ name }) => statuses.get(name) ?? []),
    state: Object.fromEntries(state),
    ...(isBalanced && typeof lowerBound === "number" && { lowerBound, peak: Number(peak) }),
    ...(options.steps && { steps: stepsOf(planning, input.options.delta, options.seed ?? 1) }),
  };
}

function stepsOf({ book }: Planning, delta: number, seed: number): Record<string, PlacementStep[]> {
  const random = seededRandom(seed);
  return Object.fromEntries(
    book
      .records()
      .flatMap(({ channel, service }) =>
        service?.scheme.name === "xcast" ? [[channel.name, placementSteps(service.tree, delta, random)]] : [],
      ),
  );
}
