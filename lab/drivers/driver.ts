import type { Controller } from "../../controller/controller.js";
import type { RadioMedium } from "../../controller/radio/medium.js";
import type { OverlayView } from "../islands/overlay.js";
import type { Members } from "../members.js";
import type { Network, NetworkOptions } from "../network/network.js";
import type { RadioResults } from "../radio/radio-agents.js";
import type { Channel, Scenario, Step, UnicastStep } from "../scenario/model.js";
import type { Settling } from "../settling.js";
import type { SendReport } from "../traffic/flow.js";

const CHANNEL_STEPS = ["send", "stream", "stop", "join", "leave"] as const;

/** The steps that hosts take, as against those that happen to the network. */
export type HostStep = UnicastStep | Extract<Step, { kind: (typeof CHANNEL_STEPS)[number] }>;

export function isHostStep(step: Step): step is HostStep {
  return "from" in step || CHANNEL_STEPS.some((kind) => kind === step.kind);
}

/** What a lab lends to its driver. */
export interface Stage {
  readonly scenario: Scenario;
  readonly options: Partial<NetworkOptions>;
  readonly network: Network;
  readonly medium: RadioMedium | undefined;
  readonly members: Members;
  readonly settling: Settling;
  /** A restart replaces it. */
  controller(): Controller;
  channel(name: string): Channel;
  /** Waits for the controller. */
  settled(): Promise<void>;
}

/** Plays the hosts' part under one kind of scheme. A kind leaves out what it has no use for. */
export interface Driver {
  /** What the controller runs, if that is not the scenario's scheme and channels. */
  readonly forController?: Pick<Scenario, "scheme" | "channels">;
  readonly borderRouters?: Set<string>;
  /** Once the network has first settled. */
  start?(): Promise<void>;
  /** For a channel that is not in the scenario, before it is opened. */
  declare?(channel: Channel): void;
  /** Joins the channels' receivers, and waits until they are served. */
  open?(channels: readonly Channel[]): Promise<void>;
  play(step: HostStep, signal?: AbortSignal): Promise<SendReport | undefined>;
  /** After any step, once the controller has settled: waits for the hosts. */
  follow(step: Step): Promise<void>;
  controllerTookOver?(channels: Iterable<Channel>): void;
  sends(): SendReport[];
  stopStreams(): Promise<void>;
  /** Waits for strays that no member was waiting for. */
  quiet?(): Promise<void>;
  radioResults?(): Promise<RadioResults | undefined>;
  sessions?(): Promise<Record<string, OverlayView>>;
  close(): Promise<void>;
}
