import { setTimeout as sleep } from "node:timers/promises";
import { P4castError } from "../../common/errors.js";
import { checkedSource } from "../../controller/config.js";
import type { LabActions } from "../../controller/http/backend.js";
import type { Lab } from "../lab.js";
import { parseChannel, parseStep } from "../scenario/load.js";
import type { Step } from "../scenario/model.js";
import { type Trace, type Traceable, trace } from "../trace/trace.js";
import type { SendReport } from "../traffic/flow.js";
import { type LabOverview, Observer } from "./overview.js";
import { Turns } from "./turns.js";

/** What a step's traffic is called in its report. */
function flowName(step: Step): string {
  if ("from" in step) return `${step.from} to ${step.to}`;
  return "channel" in step ? step.channel : "";
}

/** A lab in people's hands. The shell and any number of pages share it, so it checks their input and takes turns. */
export class Operator implements LabActions {
  readonly #turns = new Turns();
  readonly #streaming = new Set<string>();
  readonly #observer: Observer;

  constructor(readonly lab: Lab) {
    this.#observer = new Observer(lab);
  }

  overview(): Promise<LabOverview> {
    return this.#observer.overview(this.#streaming);
  }

  /** Takes a step as a scenario file has it. */
  play(written: unknown, signal: AbortSignal): Promise<SendReport | undefined> {
    return this.playChecked(() => parseStep(written, this.lab.scenario), signal);
  }

  /** `check` is asked again at its turn, as an earlier step may have moved a host. */
  async playChecked(check: () => Step, signal: AbortSignal): Promise<SendReport | undefined> {
    const first = check();
    // Waiting keeps nobody else from the lab.
    if (first.kind === "wait") return sleep(first.ms, undefined, { signal });
    return this.#turns.take(async () => {
      const step = check();
      if (step.kind === "stop" || step.kind === "stop-to") this.#streaming.delete(flowName(step));
      const report = await this.lab.play(step, signal);
      if (step.kind === "stream" || step.kind === "stream-to") this.#streaming.add(flowName(step));
      return report;
    }, signal);
  }

  /** Takes a channel as a scenario file has it. */
  addChannel(written: unknown, signal: AbortSignal): Promise<void> {
    return this.#turns.take(() => {
      const { scenario } = this.lab;
      const channel = parseChannel(written, scenario);
      // Under cim and dim no controller gets to check it.
      checkedSource(channel, scenario.channels, scenario.topology);
      return this.lab.addChannel(channel);
    }, signal);
  }

  /** Takes `{ channel }`, or on a radio network `{ from, to }`. */
  trace(written: unknown, signal: AbortSignal): Promise<Trace> {
    return this.#turns.take(() => {
      const step = parseStep({ send: written }, this.lab.scenario) as Traceable;
      if (step.kind === "send" && this.lab.medium) {
        throw new P4castError("bad-input", "a channel cannot be traced over a radio, where AODV seals its data");
      }
      if (step.kind === "send-to" && this.#streaming.has(flowName(step))) {
        throw new P4castError("bad-input", `sealed packets look alike; stop the stream from ${flowName(step)} first`);
      }
      return trace(this.lab, step, signal);
    }, signal);
  }

  /** Resolves once no step is under way, and so once the lab can be closed. */
  close(): Promise<void> {
    return this.#turns.close();
  }
}
