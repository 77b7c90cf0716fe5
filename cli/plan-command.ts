import type { Command } from "commander";
import { required } from "../common/errors.js";
import { plan } from "../controller/offline-plan.js";
import { loadScenario } from "../lab/scenario/load.js";
import { describeBalance, describeSteps } from "./output/placement.js";
import { describeState } from "./output/results.js";
import { describeChannel } from "./output/tree.js";
import { printJson, schemeOption, seedOption, showProgress, showWarnings } from "./shared-options.js";

interface PlanFlags {
  readonly scheme?: string;
  readonly seed: number;
  readonly steps?: boolean;
  readonly json?: boolean;
}

export function addPlanCommand(program: Command): void {
  program
    .command("plan")
    .description("print the trees and the state of a scenario's initial channels, with no switch started")
    .argument("<scenario>", "a YAML or JSON file")
    .addOption(schemeOption())
    .addOption(seedOption())
    .option("--steps", "for xcast: print each REMOVE and MOVE of distributed MINSTATE, in the order that --seed picks")
    .option("--json", "print the plan as one JSON value")
    .action(async (file: string, flags: PlanFlags) => {
      const { scenario, warnings } = loadScenario(file, flags);
      showWarnings(warnings);
      const result = await plan(scenario, { onProgress: showProgress, steps: flags.steps, seed: flags.seed });
      if (flags.json) return printJson(result);
      const switches = new Map(scenario.topology.hosts.map((host) => [host.name, host.switch]));
      const trees = result.channels.map(
        (channel) =>
          describeChannel(channel, (host) => required(switches.get(host), host)) + describeSteps(channel, result),
      );
      process.stdout.write([...trees, describeState(result.state) + describeBalance(result)].join("\n"));
    });
}
