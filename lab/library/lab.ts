import type { Observable } from "rxjs";
import { P4castError, required } from "../../common/errors.js";
import type { SwitchAddress } from "../../controller/config.js";
import type { ControllerEvent } from "../../controller/events.js";
import type { ExecResult } from "../hosts/host.js";
import { Lab as FullLab, type LabOptions as FullOptions } from "../lab.js";
import { HOST_KINDS, SWITCH_KINDS } from "../network/kinds.js";
import { type RunReport, run as runScenario } from "../run.js";
import { parseStep } from "../scenario/load.js";
import type { SendReport } from "../traffic/flow.js";
import type { Controller } from "./controller.js";
import { type Source, type SourceOptions, scenarioOf } from "./source.js";

export interface LabOptions
  extends SourceOptions,
    Pick<
      FullOptions,
      "switchKind" | "hostKind" | "image" | "pipeline" | "pcapDir" | "seed" | "signal" | "onProgress"
    > {}

export interface Lab {
  /** `restart: controller` replaces it. */
  readonly controller: Controller;
  /** The controller's, across its restarts. */
  readonly events$: Observable<ControllerEvent>;
  /** Where each switch serves P4Runtime. */
  readonly targets: ReadonlyMap<string, SwitchAddress>;
  /** Plays a step, written as in a scenario, and waits for the network to settle. `send` and `stop` give a result. */
  play(step: object): Promise<SendReport | undefined>;
  /** The round trip between two hosts in milliseconds, or undefined without an answer. */
  ping(from: string, to: string): Promise<number | undefined>;
  /** Runs a shell command on a Linux host. */
  exec(host: string, commandLine: string): Promise<ExecResult>;
  close(): Promise<void>;
}

function checked(options: LabOptions): LabOptions {
  for (const [key, kinds] of [
    ["switchKind", SWITCH_KINDS],
    ["hostKind", HOST_KINDS],
  ] as const) {
    const kind = options[key];
    if (kind === undefined || kinds.some((known) => known === kind)) continue;
    throw new P4castError("bad-input", `${key} must be one of ${kinds.join(", ")}, not ${JSON.stringify(kind)}`);
  }
  return options;
}

/** Starts switches, hosts and a controller, and joins the channels' receivers. It plays none of the steps. */
export async function startLab(source: Source, options: LabOptions = {}): Promise<Lab> {
  const lab = await FullLab.start(scenarioOf(source, options), checked(options));
  const addressOf = (host: string): number => {
    const { name } = lab.network.host(host);
    return required(
      lab.scenario.topology.hosts.find((candidate) => candidate.name === name),
      name,
    ).ip;
  };
  return {
    get controller() {
      return lab.controller;
    },
    events$: lab.events$,
    targets: lab.network.targets,
    play: async (step) => lab.play(parseStep(step, lab.scenario)),
    ping: async (from, to) => lab.network.host(from).ping(addressOf(to)),
    exec: async (host, commandLine) => lab.network.host(host).exec(commandLine),
    close: () => lab.close(),
  };
}

/** What `p4cast run --json` prints. */
export async function run(source: Source, options: LabOptions = {}): Promise<RunReport> {
  return runScenario(scenarioOf(source, options), checked(options));
}
