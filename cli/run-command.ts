import type { Command } from "commander";
import { run } from "../lab/run.js";
import { loadScenario } from "../lab/scenario/load.js";
import { EXIT } from "./exit-status.js";
import { interruptible } from "./interrupt.js";
import { describeSessions } from "./output/islands.js";
import { describeRoutes } from "./output/radio.js";
import { describeSends, describeState, describeVerdict } from "./output/results.js";
import { type LabFlags, labOptionsFrom, printJson, showWarnings, withLabFlags } from "./shared-options.js";

export function addRunCommand(program: Command): void {
  withLabFlags(program.command("run"))
    .description("start a lab and a controller, play a scenario's steps, and report delivery")
    .argument("<scenario>", "a YAML or JSON file")
    .option("--json", "print the report as one JSON value")
    .action((file: string, flags: LabFlags & { readonly json?: boolean }) =>
      interruptible(async (signal) => {
        const { scenario, warnings } = loadScenario(file, flags);
        showWarnings(warnings);
        const report = await run(scenario, labOptionsFrom(flags, signal));
        const { floods = 0, routes, sessions } = report;
        const outcome = routes
          ? describeRoutes({ floods, routes })
          : describeSessions(sessions ?? {}) + describeState(report.state);
        if (flags.json) printJson(report);
        else process.stdout.write(describeSends(report) + outcome + describeVerdict(report.ok));
        process.exitCode = report.ok ? EXIT.success : EXIT.wrongDelivery;
      }),
    );
}
