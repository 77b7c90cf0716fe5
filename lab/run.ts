import type { StateCount } from "../controller/channels/status.js";
import type { OverlayView } from "./islands/overlay.js";
import { Lab, type LabOptions } from "./lab.js";
import type { RadioResults } from "./radio/radio-agents.js";
import type { Scenario } from "./scenario/model.js";
import type { SendReport } from "./traffic/flow.js";

export interface RunReport extends Partial<RadioResults> {
  /** Every `send` reached each reachable member exactly once, and nobody else. */
  readonly ok: boolean;
  readonly scheme: string;
  readonly switch: string;
  readonly sends: readonly SendReport[];
  /** Read back from each switch at the end. */
  readonly state: Readonly<Record<string, StateCount>>;
  /** Under cim and dim: by channel, the overlay at the end. */
  readonly sessions?: Readonly<Record<string, OverlayView>>;
}

/** Starts a lab, plays the scenario's steps, and cleans up. */
export async function run(scenario: Scenario, options: LabOptions = {}): Promise<RunReport> {
  const lab = await Lab.start(scenario, options);
  try {
    for (const step of scenario.steps) await lab.play(step);
    const state = await lab.finish();
    const sends = lab.sends();
    const sessions = await lab.sessions();
    const ok = sends.every((send) => send.ok || send.kind === "stream");
    return {
      ok,
      scheme: scenario.scheme,
      switch: options.switchKind ?? "embedded",
      sends,
      state,
      ...(sessions && { sessions }),
      ...(await lab.radioResults()),
    };
  } finally {
    await lab.close();
  }
}
